// Signed integers of any size, with just what counting needs: adding a product.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace kcframe {

struct BigInt {
  using Limbs = std::vector<uint64_t>;
  using Wide = unsigned __int128;

  Limbs limbs;  // the magnitude, least significant first, with no leading zero
  bool negative = false;

  bool is_zero() const { return limbs.empty(); }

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

  static BigInt product(const BigInt& a, const BigInt& b) {
    BigInt result;
    if (a.is_zero() || b.is_zero()) return result;
    result.negative = a.negative != b.negative;
    result.limbs.assign(a.limbs.size() + b.limbs.size(), 0);
    // Counts of free variables are powers of two, so most of their limbs can be skipped.
    size_t b_begin = 0;
    while (b.limbs[b_begin] == 0) ++b_begin;
    for (size_t i = 0; i < a.limbs.size(); ++i) {
      if (a.limbs[i] == 0) continue;
      uint64_t carry = 0;
      for (size_t j = b_begin; j < b.limbs.size(); ++j) {
        Wide sum = static_cast<Wide>(a.limbs[i]) * b.limbs[j] + result.limbs[i + j] + carry;
        result.limbs[i + j] = static_cast<uint64_t>(sum);
        carry = static_cast<uint64_t>(sum >> 64);
      }
      result.limbs[i + b.limbs.size()] = carry;
    }
    result.trim();
    return result;
  }

  void trim() {
    while (!limbs.empty() && limbs.back() == 0) limbs.pop_back();
  }

 private:
  static bool less(const Limbs& a, const Limbs& b) {
    if (a.size() != b.size()) return a.size() < b.size();
    return std::lexicographical_compare(a.rbegin(), a.rend(), b.rbegin(), b.rend());
  }

  void add_magnitude(const Limbs& other) {
    if (limbs.size() < other.size()) limbs.resize(other.size());
    uint64_t carry = 0;
    for (size_t i = 0; i < limbs.size() && (i < other.size() || carry); ++i) {
      Wide sum = static_cast<Wide>(limbs[i]) + (i < other.size() ? other[i] : 0) + carry;
      limbs[i] = static_cast<uint64_t>(sum);
      carry = static_cast<uint64_t>(sum >> 64);
    }
    if (carry) limbs.push_back(carry);
  }

  void subtract_magnitude(const Limbs& smaller) {
    uint64_t borrow = 0;
    for (size_t i = 0; i < limbs.size(); ++i) {
      Wide taken = static_cast<Wide>(i < smaller.size() ? smaller[i] : 0) + borrow;
      borrow = limbs[i] < taken;
      limbs[i] -= static_cast<uint64_t>(taken);
    }
    trim();
  }
};

}  // namespace kcframe
