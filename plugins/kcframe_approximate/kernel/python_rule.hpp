// Semantics that a plugin wrote in Python. A state is the number of a Python state, and a bound on
// how far apart its paths are. Each answer is asked for once.
#pragma once

#include <unordered_map>

#include "rule.hpp"

namespace kcframe::approximate {

class PythonRule : public Rule {
 public:
  PythonRule(Ints layers, nb::object numbered)
      : numbered_(std::move(numbered)), start_(nb::cast<Word>(numbered_.attr("start"))) {
    scope = std::move(layers);
    state_words = 2;
  }

  void start(Word* state) override { state[0] = start_, state[1] = 0; }

  void step(int32_t, const Word* state, int32_t value, Word* next) override {
    next[0] = state[0] <= kHeld ? state[0] : ask(steps_, "step", state[0], value).first;
    next[1] = next[0] == kFailed ? 0 : state[1];
  }

  void merge(int32_t, Word* state, const Word* other) override {
    state[1] = std::max(state[1], other[1]);
    if (state[0] == other[0]) return;
    auto [merged, distance] = ask(merges_, "merge", state[0], other[0]);
    state[0] = merged;
    state[1] = std::min(state[1] + distance, Word{1} << 61);
  }

  int64_t spread(const Word* state) override { return state[1]; }

  void end(Word* future) override { *future = 0; }
  void before(int32_t, int32_t, const Word*, Word* future) override { *future = 0; }
  void join(Word*, const Word*) override {}

  int judge(int32_t, Word* state, const Word*) override {
    if (state[0] == kFailed) return kMayFail;
    return state[0] == kHeld && state[1] == 0 ? kMayHold : kMayHold | kMayFail;
  }

 private:
  static constexpr Word kFailed = 0, kHeld = 1;
  using Answer = std::pair<Word, Word>;
  using Answers = std::unordered_map<Word, Answer>;

  Answer ask(Answers& known, const char* question, Word state, Word argument) {
    Word key = state << 32 | argument;
    if (auto found = known.find(key); found != known.end()) return found->second;
    nb::gil_scoped_acquire acquire;
    return known[key] = nb::cast<Answer>(numbered_.attr(question)(state, argument));
  }

  nb::object numbered_;
  Word start_;
  Answers steps_, merges_;
};

}  // namespace kcframe::approximate
