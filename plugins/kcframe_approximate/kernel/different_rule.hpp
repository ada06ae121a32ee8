// All-different. States and futures are flags, the values on all paths, and those on some.
#pragma once

#include "rule.hpp"

namespace kcframe::approximate {

class DifferentRule : public Rule {
 public:
  // `symbols[depth][value]` numbers equal values alike, and is kNone for an exempt one.
  DifferentRule(Ints layers, std::vector<Ints> symbols, int32_t symbol_count)
      : symbols_(std::move(symbols)), words_(words_for(symbol_count)), bound_(layers.size() + 1) {
    scope = std::move(layers);
    state_words = future_words = 1 + 2 * words_;
    for (int32_t depth = arity() - 1; depth >= 0; --depth)
      bound_[depth] =
          bound_[depth + 1] + !std::count(symbols_[depth].begin(), symbols_[depth].end(), kNone);
  }

  void start(Word* state) override { reset(state, kMayHold); }
  void end(Word* future) override { start(future); }

  // The sets describe only the paths that repeat no value.
  void step(int32_t depth, const Word* state, int32_t value, Word* next) override {
    std::copy_n(state, state_words, next);
    int32_t symbol = symbols_[depth][value];
    if (symbol == kNone || !(state[0] & kMayHold)) return;
    if (has_bit(all(state), symbol)) return reset(next, kMayFail);
    if (has_bit(some(state), symbol)) next[0] |= kMayFail;
    set_bit(all(next), symbol);
    set_bit(some(next), symbol);
  }
  void before(int32_t depth, int32_t value, const Word* later, Word* future) override {
    step(depth, later, value, future);
  }

  void join(Word* paths, const Word* other) override {
    Word flags = paths[0] | other[0];
    if (!(paths[0] & kMayHold)) {
      std::copy_n(other, state_words, paths);
    } else if (other[0] & kMayHold) {
      for (size_t at = 0; at < words_; ++at)
        all(paths)[at] &= all(other)[at], some(paths)[at] |= some(other)[at];
    }
    paths[0] = flags;
  }
  void merge(int32_t, Word* state, const Word* other) override { join(state, other); }

  // No two paths' symmetric difference is larger.
  int64_t spread(const Word* state) override {
    int64_t differing = state[0] == (kMayHold | kMayFail);
    for (size_t at = 0; at < words_; ++at)
      differing += __builtin_popcountll(some(state)[at] & ~all(state)[at]);
    return differing;
  }

  int judge(int32_t depth, Word* state, const Word* future) override {
    Word sure_clash = 0, possible_clash = 0;
    int32_t unused = 0;
    for (size_t at = 0; at < words_; ++at) {
      sure_clash |= all(state)[at] & all(future)[at];
      unused += __builtin_popcountll(some(future)[at] & ~all(state)[at]);
      possible_clash |= some(state)[at] & some(future)[at];
    }
    if (!(state[0] & future[0] & kMayHold) || sure_clash || unused < bound_[depth]) {
      reset(state, kMayFail);
      return kMayFail;
    }
    // A value that no later path takes, or only one that fails anyway, no longer matters.
    for (size_t at = 0; at < words_; ++at)
      all(state)[at] &= some(future)[at], some(state)[at] &= some(future)[at];
    return static_cast<int>(state[0] | future[0]) | (possible_clash ? kMayFail : 0);
  }

 private:
  template <class W>
  W* all(W* paths) const {
    return paths + 1;
  }
  template <class W>
  W* some(W* paths) const {
    return paths + 1 + words_;
  }
  void reset(Word* paths, Word flags) const {
    std::fill_n(paths, state_words, 0);
    paths[0] = flags;
  }

  std::vector<Ints> symbols_;
  size_t words_;
  Ints bound_;  // from each depth on, how many variables have no exempt value
};

}  // namespace kcframe::approximate
