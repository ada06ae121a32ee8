// Any constraint that is given as a diagram of its own. A state is the set of that diagram's nodes
// that the paths reach; a future has the nodes from which some, and from which all, paths hold.
#pragma once

#include "rule.hpp"

namespace kcframe::approximate {

class DiagramRule : public Rule {
 public:
  DiagramRule(Ints layers, const Diagram& own) : empty_(own.empty), moves_(layers.size()) {
    scope = std::move(layers);
    require(arity() == own.height(), "one layer for each variable");
    int32_t widest = 0;
    for (int32_t depth = 0; depth < arity(); ++depth) {
      widest = std::max(widest, own.width(depth));
      moves_[depth].resize(own.sizes[depth]);
      for (int32_t node = 0; node < own.width(depth); ++node)
        for (Arc arc : own.layers[depth].of(node))
          moves_[depth][arc.value].push_back(
              {kFirst + node, depth + 1 == arity() ? kHeld : kFirst + arc.child});
    }
    state_words = words_for(kFirst + widest);
    future_words = 2 * state_words;
  }

  void start(Word* state) override { only(state, empty_ ? kFailed : kFirst); }
  void end(Word* future) override {
    only(future, kHeld);
    only(future + state_words, kHeld);
  }

  void step(int32_t depth, const Word* state, int32_t value, Word* next) override {
    std::fill_n(next, state_words, 0);
    const std::vector<Move>& moves = moves_[depth][value];
    auto move = moves.begin();
    for (size_t at = 0; at < state_words; ++at) {
      for (Word rest = state[at]; rest; rest &= rest - 1) {
        auto from = static_cast<int32_t>(64 * at + __builtin_ctzll(rest));
        move = std::lower_bound(move, moves.end(), from,
                                [](Move each, int32_t node) { return each.from < node; });
        bool found = move != moves.end() && move->from == from;
        set_bit(next, found ? move->to : from == kHeld ? kHeld : kFailed);
      }
    }
  }

  void before(int32_t depth, int32_t value, const Word* later, Word* future) override {
    end(future);
    for (Move move : moves_[depth][value]) {
      if (!has_bit(later, move.to)) continue;
      set_bit(future, move.from);
      if (has_bit(later + state_words, move.to)) set_bit(future + state_words, move.from);
    }
  }

  void join(Word* future, const Word* other) override {
    for (size_t at = 0; at < state_words; ++at)
      future[at] |= other[at], future[state_words + at] &= other[state_words + at];
  }

  void merge(int32_t, Word* state, const Word* other) override {
    for (size_t at = 0; at < state_words; ++at) state[at] |= other[at];
  }

  int64_t spread(const Word* state) override {
    int64_t nodes = 0;
    for (size_t at = 0; at < state_words; ++at) nodes += __builtin_popcountll(state[at]);
    return nodes - 1;
  }

  int judge(int32_t, Word* state, const Word* future) override {
    Word held = 0, failed = 0, open = 0;
    for (size_t at = 0; at < state_words; ++at) {
      Word some = future[at], all = future[state_words + at];
      held |= state[at] & all;
      failed |= state[at] & ~some;
      open |= state[at] &= some & ~all;
    }
    if (held) set_bit(state, kHeld);
    if (failed) set_bit(state, kFailed);
    return (held || open ? kMayHold : 0) | (failed || open ? kMayFail : 0);
  }

 private:
  static constexpr int32_t kFailed = 0, kHeld = 1, kFirst = 2;
  struct Move {
    int32_t from, to;
  };

  void only(Word* set, int32_t member) const {
    std::fill_n(set, state_words, 0);
    set_bit(set, member);
  }

  bool empty_;
  std::vector<std::vector<std::vector<Move>>> moves_;  // by depth and value, sorted by `from`
};

}  // namespace kcframe::approximate
