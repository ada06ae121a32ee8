// The arithmetic of each query. `add_arc(total, x, arc, value)` adds x times the arc's weight,
// where `value` is the number of the value that the arc tests, or -1.
#pragma once

#include <cmath>
#include <kcframe/bigint.hpp>
#include <kcframe/circuit.hpp>
#include <limits>

namespace kcframe {

// Is there a solution?
struct Existence {
  using Number = uint8_t;
  static constexpr bool kCancels = false;
  const Flags& allowed;

  static Number zero() { return 0; }
  static Number one() { return 1; }
  static bool is_zero(Number x) { return !x; }
  static Number times(Number a, Number b) { return a & b; }
  static void add(Number& total, Number x) { total |= x; }
  void add_arc(Number& total, Number x, int32_t, int32_t value) const {
    total |= value < 0 ? x : x & allowed[value];
  }
};

// How many, or what total weight? With no weights every value weighs one.
struct Counting {
  using Number = BigInt;
  static constexpr bool kCancels = true;
  const Flags& allowed;
  const std::vector<BigInt>& weights;

  static Number zero() { return {}; }
  static Number one() { return BigInt(1); }
  static bool is_zero(const Number& x) { return x.is_zero(); }
  static Number times(const Number& a, const Number& b) { return BigInt::product(a, b); }
  static void add(Number& total, const Number& x) { total.add(x); }
  void add_arc(Number& total, const Number& x, int32_t, int32_t value) const {
    if (x.is_zero() || (value >= 0 && !allowed[value])) return;
    if (value < 0 || weights.empty()) return total.add(x);
    total.add(times(x, weights[value]));
  }
};

// What is the least total cost? Values may cost, and so may the arcs of a priced circuit.
struct Cheapest {
  using Number = Cost;
  static constexpr bool kCancels = false;
  static constexpr Number kNever = Cost{1} << 126;
  const Flags& allowed;
  const Costs& value_costs;
  const Costs& arc_costs;
  int64_t sign;

  static Number zero() { return kNever; }
  static Number one() { return 0; }
  static bool is_zero(Number x) { return x == kNever; }
  static Number times(Number a, Number b) { return a == kNever || b == kNever ? kNever : a + b; }
  static void add(Number& total, Number x) { total = std::min(total, x); }
  void add_arc(Number& total, Number x, int32_t arc, int32_t value) const {
    if (x == kNever || (value >= 0 && !allowed[value])) return;
    Number cost = (arc_costs.empty() ? 0 : arc_costs[arc]) +
                  (value < 0 || value_costs.empty() ? 0 : value_costs[value]);
    add(total, sign > 0 ? x + cost : x - cost);
  }
};

// The logarithm of the total weight, which neither overflows nor underflows.
struct LogWeight {
  using Number = double;
  static constexpr bool kCancels = false;
  const Flags& allowed;
  const std::vector<double>& log_weights;

  static Number zero() { return -std::numeric_limits<double>::infinity(); }
  static Number one() { return 0; }
  static bool is_zero(Number x) { return x == zero(); }
  static Number times(Number a, Number b) { return a + b; }
  static void add(Number& total, Number x) {
    if (total < x) std::swap(total, x);
    if (!is_zero(x)) total += std::log1p(std::exp(x - total));
  }
  void add_arc(Number& total, Number x, int32_t, int32_t value) const {
    if (value >= 0 && !allowed[value]) return;
    add(total, value < 0 || log_weights.empty() ? x : x + log_weights[value]);
  }
};

}  // namespace kcframe
