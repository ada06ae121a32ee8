// A clause. States and futures say whether some path has a true literal, and whether some has none.
#pragma once

#include "rule.hpp"

namespace kcframe::approximate {

class ClauseRule : public Rule {
 public:
  ClauseRule(Ints layers, std::vector<Flags> satisfying) : satisfying_(std::move(satisfying)) {
    scope = std::move(layers);
  }

  void start(Word* state) override { *state = kMayFail; }
  void end(Word* future) override { start(future); }

  void step(int32_t depth, const Word* state, int32_t value, Word* next) override {
    *next = satisfying_[depth][value] ? Word{kMayHold} : *state;
  }
  void before(int32_t depth, int32_t value, const Word* later, Word* future) override {
    step(depth, later, value, future);
  }

  void join(Word* paths, const Word* other) override { *paths |= *other; }
  void merge(int32_t, Word* state, const Word* other) override { join(state, other); }
  int64_t spread(const Word* state) override { return *state == (kMayHold | kMayFail); }

  int judge(int32_t, Word* state, const Word* future) override {
    if (*future == kMayHold) *state = kMayHold;
    return static_cast<int>(((*state | *future) & kMayHold) | (*state & *future & kMayFail));
  }

 private:
  std::vector<Flags> satisfying_;
};

}  // namespace kcframe::approximate
