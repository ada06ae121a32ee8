// low <= a separable sum <= high. States and futures are the least and greatest total.
#pragma once

#include "rule.hpp"

namespace kcframe::approximate {

class SumRule : public Rule {
 public:
  // Totals stay below this in size, so it can stand for an open bound.
  static constexpr int64_t kOpen = int64_t{1} << 61;

  SumRule(Ints layers, std::vector<std::vector<int64_t>> addends, int64_t low, int64_t high)
      : addends_(std::move(addends)), low_(low), high_(high) {
    scope = std::move(layers);
    state_words = future_words = 2;
  }

  void start(Word* state) override { state[0] = state[1] = 0; }
  void end(Word* future) override { start(future); }

  void step(int32_t depth, const Word* state, int32_t value, Word* next) override {
    for (int side : {0, 1}) next[side] = state[side] + Word(addends_[depth][value]);
  }
  void before(int32_t depth, int32_t value, const Word* later, Word* future) override {
    step(depth, later, value, future);
  }

  void join(Word* range, const Word* other) override {
    range[0] = std::min<int64_t>(range[0], other[0]);
    range[1] = std::max<int64_t>(range[1], other[1]);
  }
  void merge(int32_t, Word* state, const Word* other) override { join(state, other); }
  int64_t spread(const Word* state) override { return state[1] - state[0]; }

  int judge(int32_t, Word* state, const Word* future) override {
    int64_t least = state[0], most = state[1], shortest = future[0], longest = future[1];
    if (least + shortest > high_ || most + longest < low_ || low_ > high_) return kMayFail;
    // All totals from `safe_from` to `safe_to` hold whatever follows, so they are equivalent.
    int64_t safe_from = low_ - shortest, safe_to = high_ - longest;
    bool safe = safe_from <= least && most <= safe_to;
    if (low_ == -kOpen && high_ < kOpen) {
      state[0] = std::max(least, safe_to), state[1] = std::max(most, safe_to);
    } else if (high_ == kOpen && low_ > -kOpen) {
      state[0] = std::min(least, safe_from), state[1] = std::min(most, safe_from);
    } else if (safe) {
      state[0] = state[1] = high_ == kOpen ? 0 : safe_to;
    }
    return safe ? kMayHold : kMayHold | kMayFail;
  }

  // How far a total in this range can lie outside the bounds.
  int64_t violation(const Word* range) const {
    return std::max<int64_t>({0, low_ - int64_t(range[0]), int64_t(range[1]) - high_});
  }

 private:
  std::vector<std::vector<int64_t>> addends_;
  int64_t low_, high_;
};

}  // namespace kcframe::approximate
