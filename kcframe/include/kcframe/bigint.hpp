// Signed integers of any size, with just what counting needs. Small ones live off the heap.
#pragma once

#include <algorithm>
#include <cstring>
#include <kcframe/kernel.hpp>
#include <utility>

namespace kcframe {

class Limbs {
 public:
  Limbs() = default;
  Limbs(const Limbs& other) { assign(other.data(), other.size_); }
  Limbs(Limbs&& other) noexcept { take(other); }
  Limbs& operator=(const Limbs& other) {
    if (this != &other) assign(other.data(), other.size_);
    return *this;
  }
  Limbs& operator=(Limbs&& other) noexcept {
    if (this != &other) release(), take(other);
    return *this;
  }
  ~Limbs() { release(); }

  size_t size() const { return size_; }
  uint64_t* data() { return capacity_ > kInline ? storage_.heap : storage_.own; }
  const uint64_t* data() const { return capacity_ > kInline ? storage_.heap : storage_.own; }

  // The source need not be aligned.
  void assign(const void* limbs, size_t size) {
    size_ = 0;
    reserve(size);
    std::memcpy(data(), limbs, size * sizeof(uint64_t));
    size_ = static_cast<uint32_t>(size);
  }
  // New limbs are zero.
  void resize(size_t size) {
    reserve(size);
    if (size > size_) std::fill(data() + size_, data() + size, 0);
    size_ = static_cast<uint32_t>(size);
  }
  void push_back(uint64_t limb) {
    reserve(size_ + 1);
    data()[size_++] = limb;
  }
  void trim() {
    while (size_ > 0 && data()[size_ - 1] == 0) --size_;
  }

 private:
  static constexpr uint32_t kInline = 2;

  void reserve(size_t size) {
    if (size <= capacity_) return;
    if (size > UINT32_MAX / 2) throw std::bad_alloc();
    auto* larger = new uint64_t[size + 2];
    std::memcpy(larger, data(), size_ * sizeof(uint64_t));
    release();
    storage_.heap = larger;
    capacity_ = static_cast<uint32_t>(size + 2);
  }
  void release() {
    if (capacity_ > kInline) delete[] storage_.heap;
  }
  void take(Limbs& other) {
    storage_ = other.storage_;
    size_ = std::exchange(other.size_, 0);
    capacity_ = std::exchange(other.capacity_, kInline);
  }

  union Storage {
    uint64_t own[kInline];
    uint64_t* heap;
  } storage_{};
  uint32_t size_ = 0, capacity_ = kInline;
};

// Adds a * b to `out`, which has room for the result. Neither is zero.
inline void add_product(uint64_t* out, const uint64_t* a, size_t a_size, const uint64_t* b,
                        size_t b_size) {
  if (a_size > b_size) std::swap(a, b), std::swap(a_size, b_size);
  // Counts of free variables are powers of two, so most of their limbs can be skipped.
  size_t b_begin = 0;
  while (b[b_begin] == 0) ++b_begin;
  for (size_t i = 0; i < a_size; ++i) {
    uint64_t factor = a[i], carry = 0, *at = out + i + b_begin;
    if (factor == 0) continue;
    for (size_t j = b_begin; j < b_size; ++j) {
      auto sum = static_cast<unsigned __int128>(factor) * b[j] + *at + carry;
      *at++ = static_cast<uint64_t>(sum);
      carry = static_cast<uint64_t>(sum >> 64);
    }
    for (; carry; ++at) carry = (*at += carry) < carry;
  }
}

struct BigInt {
  using Wide = unsigned __int128;

  Limbs limbs;  // the magnitude, least significant first, with no leading zero
  bool negative = false;

  BigInt() = default;
  explicit BigInt(uint64_t small) {
    if (small) limbs.push_back(small);
  }

  bool is_zero() const { return limbs.size() == 0; }

  void add(const BigInt& other) {
    if (is_zero()) {
      *this = other;
    } else if (negative == other.negative) {
      add_magnitude(other.limbs);
    } else if (less(limbs, other.limbs)) {
      Limbs smaller = std::move(limbs);
      *this = other;
      subtract_magnitude(smaller);
    } else {
      subtract_magnitude(other.limbs);
    }
  }

  void multiply(uint64_t factor) {
    uint64_t carry = 0, *own = limbs.data();
    for (size_t i = 0, size = limbs.size(); i < size; ++i) {
      Wide sum = static_cast<Wide>(own[i]) * factor + carry;
      own[i] = static_cast<uint64_t>(sum);
      carry = static_cast<uint64_t>(sum >> 64);
    }
    if (carry) limbs.push_back(carry);
    if (factor == 0) limbs.resize(0);
  }

  void multiply(const BigInt& other) {
    if (other.limbs.size() != 1) return void(*this = product(*this, other));
    negative ^= other.negative;
    multiply(other.limbs.data()[0]);
  }

  static BigInt product(const BigInt& a, const BigInt& b) {
    BigInt result;
    if (a.is_zero() || b.is_zero()) return result;
    result.negative = a.negative != b.negative;
    result.limbs.resize(a.limbs.size() + b.limbs.size());
    add_product(result.limbs.data(), a.limbs.data(), a.limbs.size(), b.limbs.data(),
                b.limbs.size());
    result.limbs.trim();
    return result;
  }

 private:
  static bool less(const Limbs& a, const Limbs& b) {
    if (a.size() != b.size()) return a.size() < b.size();
    for (size_t i = a.size(); i-- > 0;)
      if (a.data()[i] != b.data()[i]) return a.data()[i] < b.data()[i];
    return false;
  }

  void add_magnitude(const Limbs& other) {
    if (limbs.size() < other.size()) limbs.resize(other.size());
    uint64_t carry = 0, *own = limbs.data();
    const uint64_t* added = other.data();
    for (size_t i = 0; i < limbs.size() && (i < other.size() || carry); ++i) {
      Wide sum = static_cast<Wide>(own[i]) + (i < other.size() ? added[i] : 0) + carry;
      own[i] = static_cast<uint64_t>(sum);
      carry = static_cast<uint64_t>(sum >> 64);
    }
    if (carry) limbs.push_back(carry);
  }

  void subtract_magnitude(const Limbs& smaller) {
    uint64_t borrow = 0, *own = limbs.data();
    for (size_t i = 0; i < limbs.size(); ++i) {
      Wide taken = static_cast<Wide>(i < smaller.size() ? smaller.data()[i] : 0) + borrow;
      borrow = own[i] < taken;
      own[i] -= static_cast<uint64_t>(taken);
    }
    limbs.trim();
  }
};

// Both need the GIL.
inline std::vector<BigInt> to_big(const std::vector<nb::int_>& numbers) {
  std::vector<BigInt> converted;
  for (const nb::int_& number : numbers) {
    if (uint64_t small; nb::try_cast(number, small)) {
      converted.emplace_back(small);
      continue;
    }
    BigInt& big = converted.emplace_back();
    big.negative = number < nb::int_(0);
    size_t size = nb::cast<size_t>(number.attr("bit_length")()) / 64 + 1;
    auto bytes = nb::cast<nb::bytes>(number.attr("__abs__")().attr("to_bytes")(size * 8, "little"));
    big.limbs.assign(bytes.data(), size);
    big.limbs.trim();
  }
  return converted;
}

inline nb::object from_big(const BigInt& big) {
  if (big.limbs.size() == 1 && !big.negative) return nb::int_(big.limbs.data()[0]);
  nb::bytes bytes(big.limbs.data(), big.limbs.size() * sizeof(uint64_t));
  nb::object magnitude = nb::int_(0).attr("from_bytes")(bytes, "little");
  return big.negative ? -magnitude : magnitude;
}

}  // namespace kcframe
