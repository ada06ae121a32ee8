// Gates over other rules, evaluated on their possible outcomes, with no diagram of its own.
// A state has a status for each part, and then the states of the leaves that are still open.
#pragma once

#include "rule.hpp"

namespace kcframe::approximate {

class FormulaRule : public Rule {
 public:
  enum Operator { kAll, kAny, kOdd, kNot };
  using Gate = std::pair<int32_t, Ints>;

  // Parts are numbered leaves first, then gates; operands come earlier, and the root last.
  FormulaRule(Rules leaves, std::vector<Gate> gates)
      : gates_(std::move(gates)), outcomes_(leaves.size() + gates_.size()) {
    state_words = parts();
    future_words = 0;
    for (auto& rule : leaves) {
      leaves_.push_back({rule, state_words, future_words});
      state_words += rule->state_words;
      future_words += rule->future_words;
      scope.insert(scope.end(), rule->scope.begin(), rule->scope.end());
    }
    std::sort(scope.begin(), scope.end());
    scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
  }

  void start(Word* state) override {
    std::fill_n(state, parts(), kOpen);
    for (Leaf& leaf : leaves_) leaf.rule->start(state + leaf.state);
  }
  void end(Word* future) override {
    for (Leaf& leaf : leaves_) leaf.rule->end(future + leaf.future);
  }

  void step(int32_t depth, const Word* state, int32_t value, Word* next) override {
    std::copy_n(state, state_words, next);
    for (size_t at = 0; at < leaves_.size(); ++at)
      if (Leaf& leaf = leaves_[at]; state[at] & kOpen && reads(leaf, depth))
        leaf.rule->step(own_depth(leaf, depth), state + leaf.state, value, next + leaf.state);
  }

  void before(int32_t depth, int32_t value, const Word* later, Word* future) override {
    std::copy_n(later, future_words, future);
    for (Leaf& leaf : leaves_)
      if (reads(leaf, depth))
        leaf.rule->before(own_depth(leaf, depth), value, later + leaf.future, future + leaf.future);
  }

  void join(Word* future, const Word* other) override {
    for (Leaf& leaf : leaves_) leaf.rule->join(future + leaf.future, other + leaf.future);
  }

  void merge(int32_t depth, Word* state, const Word* other) override {
    for (size_t at = 0; at < leaves_.size(); ++at) {
      Leaf& leaf = leaves_[at];
      if (state[at] & other[at] & kOpen)
        leaf.rule->merge(own_depth(leaf, depth), state + leaf.state, other + leaf.state);
      else if (other[at] & kOpen)
        std::copy_n(other + leaf.state, leaf.rule->state_words, state + leaf.state);
    }
    for (size_t at = 0; at < parts(); ++at) state[at] |= other[at];
  }

  int64_t spread(const Word* state) override {
    int64_t total = 0;
    for (size_t at = 0; at < parts(); ++at) {
      total += std::max(0, __builtin_popcountll(state[at]) - 1);
      if (at < leaves_.size() && state[at] & kOpen)
        total += leaves_[at].rule->spread(state + leaves_[at].state);
      total = std::min(total, int64_t{1} << 61);
    }
    return total;
  }

  int judge(int32_t depth, Word* state, const Word* future) override {
    for (size_t at = 0; at < parts(); ++at) {
      int open = 0;
      if (state[at] & kOpen && at < leaves_.size()) {
        Leaf& leaf = leaves_[at];
        open = leaf.rule->judge(own_depth(leaf, depth), state + leaf.state, future + leaf.future);
      } else if (state[at] & kOpen) {
        open = outcome_of(gates_[at - leaves_.size()]);
      }
      outcomes_[at] = open | (state[at] & kEither);
      if (open != kEither) state[at] = outcomes_[at];
    }
    int outcome = outcomes_.back();
    forget_unneeded(state);
    return outcome;
  }

 private:
  // A status has kMayHold or kMayFail for paths that have decided the part, and kOpen for others.
  // It is 0 where no open gate needs the part.
  static constexpr int kEither = kMayHold | kMayFail, kOpen = 4;
  struct Leaf {
    std::shared_ptr<Rule> rule;
    size_t state, future;
  };

  size_t parts() const { return outcomes_.size(); }

  int32_t own_depth(const Leaf& leaf, int32_t depth) const {
    const Ints& own = leaf.rule->scope;
    if (depth == arity()) return leaf.rule->arity();
    return static_cast<int32_t>(std::lower_bound(own.begin(), own.end(), scope[depth]) -
                                own.begin());
  }
  bool reads(const Leaf& leaf, int32_t depth) const {
    return std::binary_search(leaf.rule->scope.begin(), leaf.rule->scope.end(), scope[depth]);
  }

  static int negated(int outcome) { return (outcome & kMayHold) << 1 | (outcome & kMayFail) >> 1; }

  int outcome_of(const Gate& gate) const {
    int so_far = gate.first == kAll ? kMayHold : kMayFail;
    for (int32_t operand : gate.second) {
      int next = outcomes_[operand];
      if (gate.first == kNot) return negated(next);
      if (gate.first == kOdd)
        so_far = (next & kMayHold ? negated(so_far) : 0) | (next & kMayFail ? so_far : 0);
      else if (gate.first == kAll)
        so_far = (so_far & next & kMayHold) | ((so_far | next) & kMayFail);
      else
        so_far = ((so_far | next) & kMayHold) | (so_far & next & kMayFail);
    }
    return so_far;
  }

  void forget_unneeded(Word* state) {
    Ints& needed = outcomes_;
    std::fill(needed.begin(), needed.end(), 0);
    needed.back() = 1;
    for (size_t at = parts(); at-- > 0;) {
      if (!needed[at]) state[at] = 0;
      if (at >= leaves_.size() && state[at] & kOpen)
        for (int32_t operand : gates_[at - leaves_.size()].second) needed[operand] = 1;
      if (at < leaves_.size() && !(state[at] & kOpen))
        std::fill_n(state + leaves_[at].state, leaves_[at].rule->state_words, 0);
    }
  }

  std::vector<Leaf> leaves_;
  std::vector<Gate> gates_;
  Ints outcomes_;
};

}  // namespace kcframe::approximate
