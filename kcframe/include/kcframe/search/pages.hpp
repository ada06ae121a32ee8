// Memory for tables that are read all over. Large pages spare most of the address translations.
#pragma once

#include <sys/mman.h>

#include <memory>
#include <new>

namespace kcframe::search {

constexpr size_t kLargePage = size_t{2} << 20;

// Large tables bypass the heap, which would hold on to them after they are dropped.
struct Release {
  void* start = nullptr;
  size_t mapped = 0;

  void operator()(void*) const { mapped ? void(munmap(start, mapped)) : operator delete(start); }
};

template <class T>
using Pages = std::unique_ptr<T[], Release>;

// Not initialised.
template <class T>
Pages<T> allocate(size_t count) {
  size_t bytes = count * sizeof(T), mapped = bytes + kLargePage, room = mapped;
  if (bytes < kLargePage) {
    void* start = operator new(bytes);
    return {static_cast<T*>(start), Release{start, 0}};
  }
  void* start = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  void* aligned = start;
  std::align(kLargePage, bytes, aligned, room);
#ifdef MADV_HUGEPAGE
  madvise(aligned, bytes, MADV_HUGEPAGE);
#endif
  return {static_cast<T*>(aligned), Release{start, mapped}};
}

}  // namespace kcframe::search
