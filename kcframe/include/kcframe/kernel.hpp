// What every kernel needs from Python: integer arrays in and out, and Ctrl-C without the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace kcframe {

namespace nb = nanobind;

template <class T>
using Buffer = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::vector<T> copy_of(const Buffer<T>& buffer) {
  return std::vector<T>(buffer.data(), buffer.data() + buffer.size());
}

template <class T>
nb::bytes bytes_of(const std::vector<T>& items) {
  return nb::bytes(items.data(), items.size() * sizeof(T));
}

inline void require(bool condition, const char* problem) {
  if (!condition) throw std::invalid_argument(problem);
}

// Runs `work` with the GIL released.
template <class Work>
auto unlocked(Work&& work) {
  nb::gil_scoped_release release;
  return work();
}

struct Cancelled : std::exception {};

// Set on a thread that a kernel has started. It never touches Python, and stops at this flag.
inline thread_local const std::atomic<bool>* helper_stop = nullptr;

// Counts a loop's work, and lets Python's signal handlers run a few times a second.
class Pulse {
 public:
  void tick(uint64_t work = 1) {
    work_ += work;
    if (work_ >= next_look_) look();
  }
  uint64_t work() const { return work_; }

 private:
  using Clock = std::chrono::steady_clock;

  void look() {
    next_look_ = work_ + kWorkBetweenLooks;
    if (helper_stop) {
      if (helper_stop->load(std::memory_order_relaxed)) throw Cancelled();
      return;
    }
    if (Clock::now() - last_check_ < std::chrono::milliseconds(50)) return;
    last_check_ = Clock::now();
    nb::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  }

  static constexpr uint64_t kWorkBetweenLooks = 1 << 15;
  uint64_t work_ = 0, next_look_ = kWorkBetweenLooks;
  Clock::time_point last_check_ = Clock::now();
};

inline uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15ull;
  return hash ^ (hash >> 32);
}

struct VectorHash {
  template <class T>
  size_t operator()(const std::vector<T>& words) const {
    uint64_t hash = words.size();
    for (T word : words) hash = mix(hash, static_cast<uint64_t>(word));
    return hash;
  }
};

}  // namespace kcframe
