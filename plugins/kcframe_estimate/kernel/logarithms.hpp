// Weighted counts as natural logarithms, for the top-down search.
#pragma once

#include <cmath>
#include <kcframe/search/cache.hpp>
#include <numeric>

namespace kcframe::search {

using Reals = std::vector<double>;
constexpr double kNothing = -INFINITY;

inline double log_sum(double a, double b) {
  if (a < b) std::swap(a, b);
  return b == kNothing ? a : a + std::log1p(std::exp(b - a));
}

class Logarithms : public StoredAsBytes<double> {
 public:
  using Value = double;

  // One for each literal.
  explicit Logarithms(Reals weights) : weights_(std::move(weights)) {
    for (size_t literal = 0; literal < weights_.size(); literal += 2)
      sums_.push_back(log_sum(weights_[literal], weights_[literal + 1]));
  }

  double of(Literal literal) const { return weights_[literal]; }

  static Value zero() { return kNothing; }
  static Value one() { return 0; }
  static bool is_zero(Value number) { return number == kNothing; }

  Value conjoin(Span literals, Span free, const Value* first, const Value* last) const {
    Value total = std::accumulate(first, last, one());
    for (Literal literal : literals) total += weights_[literal];
    for (int32_t variable : free) total += sums_[variable];
    return total;
  }

  Value decide(int32_t variable, Value if_false, Value if_true) const {
    return log_sum(if_false + weights_[2 * variable], if_true + weights_[2 * variable + 1]);
  }

  static std::optional<Value> recall(Span, Span) { return std::nullopt; }
  static void remember(Span, Span, const Value&) {}

 private:
  Reals weights_, sums_;
};

}  // namespace kcframe::search
