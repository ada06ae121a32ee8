// A constraint's semantics. A *state* sums up a set of paths from the top, and a *future* a set of
// paths to the bottom. Both are fixed runs of words; equal states mean equivalent paths.
#pragma once

#include <memory>

#include "diagram.hpp"

namespace kcframe::approximate {

using Word = uint64_t;
using Words = std::vector<Word>;

// Which outcomes a state and a future may have. Lacking kMayHold is infeasibility, and lacking
// kMayFail tautology. The state of a single whole path has exactly one.
constexpr int kMayHold = 1, kMayFail = 2;

// `depth` is the number of the scope's variables that lie above.
struct Rule {
  Ints scope;  // layers, ascending
  size_t state_words = 1, future_words = 1;

  virtual ~Rule() = default;
  virtual void start(Word* state) = 0;
  virtual void step(int32_t depth, const Word* state, int32_t value, Word* next) = 0;
  virtual void merge(int32_t depth, Word* state, const Word* other) = 0;
  // The greatest distance between two of the state's paths; 0 only if all are equivalent.
  virtual int64_t spread(const Word* state) = 0;

  virtual void end(Word* future) = 0;
  virtual void before(int32_t depth, int32_t value, const Word* later, Word* future) = 0;
  virtual void join(Word* future, const Word* other) = 0;

  // It may also replace the state by a plainer one that is equivalent for this future.
  virtual int judge(int32_t depth, Word* state, const Word* future) = 0;

  int32_t arity() const { return static_cast<int32_t>(scope.size()); }

  // The futures at each depth, if every variable takes any value that `each_value` lists for it.
  template <class EachValue>
  void futures_over(EachValue&& each_value, Words& futures) {
    futures.resize((scope.size() + 2) * future_words);
    auto at = [&](int32_t depth) { return futures.data() + depth * future_words; };
    end(at(arity()));
    for (int32_t depth = arity() - 1; depth >= 0; --depth) {
      bool first = true;
      each_value(scope[depth], [&](int32_t value) {
        before(depth, value, at(depth + 1), at(first ? depth : arity() + 1));
        if (!first) join(at(depth), at(arity() + 1));
        first = false;
      });
    }
  }
};

using Rules = std::vector<std::shared_ptr<Rule>>;

inline bool has_bit(const Word* set, int32_t bit) { return set[bit >> 6] >> (bit & 63) & 1; }
inline void set_bit(Word* set, int32_t bit) { set[bit >> 6] |= Word{1} << (bit & 63); }
inline size_t words_for(size_t bits) { return bits / 64 + 1; }

}  // namespace kcframe::approximate
