// Rows of bits of one length.
#pragma once

#include <kcframe/search/formula.hpp>

namespace kcframe::search {

class BitTable {
 public:
  BitTable(size_t rows, size_t bits) : words_(bits / 64 + 1), all_(rows * words_) {}

  size_t words() const { return words_; }
  uint64_t* operator[](size_t row) { return all_.data() + row * words_; }
  const uint64_t* operator[](size_t row) const { return all_.data() + row * words_; }

  static bool has(const uint64_t* row, int32_t bit) { return row[bit >> 6] >> (bit & 63) & 1; }
  static void put(uint64_t* row, int32_t bit, bool on) {
    row[bit >> 6] = (row[bit >> 6] & ~(uint64_t{1} << (bit & 63))) | uint64_t{on} << (bit & 63);
  }

  int64_t shared(const uint64_t* a, const uint64_t* b) const {
    int64_t count = 0;
    for (size_t at = 0; at < words_; ++at) count += __builtin_popcountll(a[at] & b[at]);
    return count;
  }

  // Clears in `row` what `mask` has, and says how many that was.
  int64_t clear(uint64_t* row, const uint64_t* mask) const {
    int64_t count = shared(row, mask);
    for (size_t at = 0; at < words_; ++at) row[at] &= ~mask[at];
    return count;
  }

  template <class Visit>
  void each(const uint64_t* row, Visit&& visit) const {
    for (size_t at = 0; at < words_; ++at)
      for (uint64_t word = row[at]; word; word &= word - 1)
        visit(static_cast<int32_t>(64 * at + __builtin_ctzll(word)));
  }

 private:
  size_t words_;
  std::vector<uint64_t> all_;
};

}  // namespace kcframe::search
