// What a search makes of each component: a node of a diagram, or a number.
#pragma once

#include <kcframe/bigint.hpp>
#include <kcframe/search/cache.hpp>
#include <kcframe/search/output.hpp>

namespace kcframe::search {

class Nodes : public StoredAsBytes<int32_t> {
 public:
  using Value = int32_t;

  explicit Nodes(Output& output) : output_(output) {}

  static Value zero() { return 0; }
  static Value one() { return 1; }
  static bool is_zero(Value node) { return node == 0; }

  Value conjoin(Span literals, Span /*free*/, Value* first, Value* last) {
    return output_.conjoin(literals, {first, last});
  }
  Value decide(int32_t variable, Value if_false, Value if_true) {
    return output_.decide(variable, if_false, if_true);
  }
  std::optional<Value> recall(Span variables, Span edges) {
    Value node = output_.recall(variables, edges);
    return node == Output::kUnknown ? std::nullopt : std::optional(node);
  }
  void remember(Span variables, Span edges, Value node) {
    output_.remember(variables, edges, node);
  }

 private:
  Output& output_;
};

// Exact weighted counts, where every literal has a whole weight.
class Numbers {
 public:
  using Value = BigInt;

  explicit Numbers(const std::vector<BigInt>& weights) : factors_(weights) {
    for (size_t literal = 0; literal < weights.size(); literal += 2) {
      factors_.push_back(weights[literal]);
      factors_.back().add(weights[literal + 1]);
    }
    for (const BigInt& factor : factors_)
      small_.push_back(factor.limbs.size() == 1 && !factor.negative ? factor.limbs.data()[0] : 0);
    first_sum_ = weights.size();
  }

  static Value zero() { return {}; }
  static Value one() { return BigInt(1); }
  static bool is_zero(const Value& number) { return number.is_zero(); }
  // The magnitude, and one more byte if it is negative.
  Bytes stored(const Value& number) {
    Bytes magnitude(reinterpret_cast<const char*>(number.limbs.data()), 8 * number.limbs.size());
    return number.negative ? Bytes(spare_.assign(magnitude) += '-') : magnitude;
  }
  static Value restored(Bytes bytes) {
    Value number;
    number.limbs.assign(bytes.data(), bytes.size() / 8);
    number.negative = bytes.size() % 8;
    return number;
  }

  Value conjoin(Span literals, Span free, Value* first, Value* last) const {
    Value factor = one();
    uint64_t gathered = 1;
    auto take = [&](size_t at) {
      uint64_t product;
      if (small_[at] == 0)
        factor.multiply(factors_[at]);
      else if (!__builtin_mul_overflow(gathered, small_[at], &product))
        gathered = product;
      else
        factor.multiply(std::exchange(gathered, small_[at]));
    };
    for (Literal literal : literals) take(literal);
    for (int32_t variable : free) take(first_sum_ + variable);
    factor.multiply(gathered);
    if (first == last) return factor;
    // The longest goes last, since every product copies it.
    Value* longest = std::max_element(first, last, [](const Value& a, const Value& b) {
      return a.limbs.size() < b.limbs.size();
    });
    for (Value* part = first; part < last; ++part)
      if (part != longest) factor.multiply(*part);
    longest->multiply(factor);
    return std::move(*longest);
  }

  Value decide(int32_t variable, Value if_false, Value if_true) const {
    if (small_[2 * variable] != 1) if_false.multiply(factors_[2 * variable]);
    if (small_[2 * variable + 1] != 1) if_true.multiply(factors_[2 * variable + 1]);
    if_false.add(if_true);
    return if_false;
  }

  static std::optional<Value> recall(Span, Span) { return std::nullopt; }
  static void remember(Span, Span, const Value&) {}

 private:
  std::vector<BigInt> factors_;  // each literal's weight, and then each variable's sum of both
  std::vector<uint64_t> small_;  // the same if it is positive and fits, else 0
  size_t first_sum_;
  std::string spare_;
};

}  // namespace kcframe::search
