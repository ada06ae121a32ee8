// Forgetting variables by resolution, and dropping clauses that a hidden variable can always mend.
#pragma once

#include <queue>

#include "definability.hpp"
#include "subsumption.hpp"

namespace kcframe::reduce {

// False for a tautology.
inline bool resolve(const Ints& a, const Ints& b, int32_t pivot, Ints& resolvent) {
  resolvent.clear();
  for (auto i = a.begin(), j = b.begin(); i != a.end() || j != b.end();) {
    Literal next = j == b.end() || (i != a.end() && *i <= *j) ? *i++ : *j++;
    if (next >> 1 == pivot || (!resolvent.empty() && resolvent.back() == next)) continue;
    if (!resolvent.empty() && resolvent.back() == (next ^ 1)) return false;
    resolvent.push_back(next);
  }
  return true;
}

// How much an elimination may add.
struct Allowance {
  int32_t clauses, length;
  // New pairs of variables that share a clause, beyond the pairs that go.
  int32_t links;
};

class Eliminator {
 public:
  Eliminator(ClauseSet& set, Allowance shown, Allowance hidden, uint64_t test_work)
      : set_(set),
        shown_(shown),
        hidden_(hidden),
        gates_(set),
        flips_(set, test_work),
        marks_(set.variables) {
    for (int32_t variable = 0; variable < set.variables; ++variable)
      has_hidden_ |= set.roles[variable] == kHidden && set.occurs(variable);
  }

  // The cheapest go first, and a variable is tried again whenever its clauses change.
  int32_t run(uint64_t work) {
    int32_t done = 0;
    stop_ = set_.pulse.work() + work;
    std::fill(set_.touched.begin(), set_.touched.end(), 1);
    for (int32_t before = -1; before < done;) {
      before = done;
      for (int32_t variable = 0; variable < set_.variables; ++variable) enqueue(variable);
      while (!queue_.empty() && set_.pulse.work() < stop_ && !set_.contradictory) {
        auto [listed, variable] = queue_.top();
        queue_.pop();
        if (listed < cost(variable))
          queue_.emplace(cost(variable), variable);
        else if (try_out(variable))
          ++done;
      }
    }
    return done;
  }

 private:
  static constexpr int64_t kMostPairs = 2500, kManyPairs = 12;

  int64_t cost(int32_t variable) const {
    int64_t negative = set_.count(2 * variable), positive = set_.count(2 * variable + 1);
    return negative * positive - negative - positive;
  }

  void enqueue(int32_t variable) {
    if (set_.roles[variable] <= kShown && std::exchange(set_.touched[variable], 0) &&
        set_.occurs(variable))
      queue_.emplace(cost(variable), variable);
  }

  bool try_out(int32_t variable) {
    if (!set_.occurs(variable) || cost(variable) > kMostPairs) return false;
    bool hidden = set_.roles[variable] == kHidden;
    auto is_shown = [&](int32_t other) { return set_.roles[other] != kHidden; };
    if (!hidden && (set_.count(2 * variable) == 0 || set_.count(2 * variable + 1) == 0))
      return false;
    if (hidden && (lengthens_many_pairs(2 * variable) || lengthens_many_pairs(2 * variable + 1)))
      return false;
    Allowance allowance = hidden ? hidden_ : shown_;
    if (!gather(variable, allowance) || links_added(variable) > allowance.links) return false;
    if (!hidden && !gates_.define(variable, is_shown) && (has_hidden_ || !flips_.defines(variable)))
      return false;
    std::vector<Ints> own = set_.take_clauses(variable);
    Ints neighbours;
    for (const Ints& clause : own)
      neighbours.insert(neighbours.end(), clause.begin(), clause.end());
    set_.eliminated.push_back(variable);
    set_.leave(variable, std::move(own));
    for (Ints& resolvent : resolvents_) set_.add(std::move(resolvent));
    set_.propagate();
    subsume(set_, stop_ - std::min(stop_, set_.pulse.work()));
    // Those that have become cheap go at once, so that a circuit is taken apart from its outputs.
    for (Literal literal : neighbours)
      if (cost(literal >> 1) <= 0) enqueue(literal >> 1);
    return true;
  }

  // A value that excludes many others, as in a colouring, is cheap only while it does so in clauses
  // of two. Resolving would put the rest of its domain into each of them.
  bool lengthens_many_pairs(Literal literal) {
    if (set_.count(literal) < kManyPairs) return false;
    auto is_pair = [&](int32_t clause) { return set_.clauses[clause].size() == 2; };
    auto is_long = [&](int32_t clause) { return set_.clauses[clause].size() > 3; };
    const Ints &own = set_.with(literal), &opposed = set_.with(literal ^ 1);
    return std::count_if(own.begin(), own.end(), is_pair) >= kManyPairs &&
           std::any_of(opposed.begin(), opposed.end(), is_long);
  }

  // The resolvents that say something new, unless they are too many or too long.
  bool gather(int32_t variable, Allowance allowance) {
    Ints negative = set_.with(2 * variable), positive = set_.with(2 * variable + 1), resolvent;
    int64_t most = static_cast<int64_t>(negative.size() + positive.size()) + allowance.clauses;
    resolvents_.clear();
    for (int32_t a : negative)
      for (int32_t b : positive) {
        const Ints &first = set_.clauses[a], &second = set_.clauses[b];
        set_.pulse.tick(1 + (first.size() + second.size()) / 2);
        if (!resolve(first, second, variable, resolvent) || is_subsumed(set_, resolvent)) continue;
        if (resolvent.size() > std::max<size_t>({first.size(), second.size(),
                                                 static_cast<size_t>(allowance.length)}) ||
            static_cast<int64_t>(resolvents_.size()) >= most)
          return false;
        resolvents_.push_back(resolvent);
      }
    return true;
  }

  int32_t links_added(int32_t variable) {
    std::vector<std::pair<int32_t, int32_t>> members;
    for (size_t at = 0; at < resolvents_.size(); ++at)
      for (Literal literal : resolvents_[at]) members.emplace_back(literal >> 1, at);
    std::sort(members.begin(), members.end());
    int32_t ends = 0, previous = -1;
    for (auto [member, resolvent] : members) {
      if (std::exchange(previous, member) != member) mark_neighbours(member);
      for (Literal literal : resolvents_[resolvent])
        ends += std::exchange(marks_[literal >> 1], mark_) != mark_ ? 1 : 0;
    }
    return ends / 2 - (mark_neighbours(variable) - 1);
  }

  int32_t mark_neighbours(int32_t variable) {
    int32_t marked = 0;
    ++mark_;
    for (Literal own : {2 * variable, 2 * variable + 1})
      for (int32_t clause : set_.with(own)) {
        set_.pulse.tick(1 + set_.clauses[clause].size() / 4);
        for (Literal literal : set_.clauses[clause])
          marked += std::exchange(marks_[literal >> 1], mark_) != mark_ ? 1 : 0;
      }
    return marked;
  }

  using Entry = std::pair<int64_t, int32_t>;
  ClauseSet& set_;
  Allowance shown_, hidden_;
  Gates gates_;
  FlipTest flips_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
  std::vector<Ints> resolvents_;
  std::vector<uint64_t> marks_;
  uint64_t mark_ = 0, stop_ = 0;
  bool has_hidden_ = false;
};

// A clause is blocked on a literal if all its resolvents there are tautologies. Flipping that
// variable then mends it and breaks no other, which changes nothing that is shown.
inline void drop_blocked(ClauseSet& set, uint64_t work) {
  Ints resolvent;
  uint64_t stop = set.pulse.work() + work;
  for (size_t before = 0; std::exchange(before, set.clause_count()) != set.clause_count();)
    for (Literal literal = 0; literal < 2 * set.variables && set.pulse.work() < stop; ++literal) {
      if (set.roles[literal >> 1] != kHidden) continue;
      for (int32_t clause : set.with(literal)) {
        const Ints& opposed = set.with(literal ^ 1);
        auto resolves = [&](int32_t other) {
          set.pulse.tick(set.clauses[other].size());
          return resolve(set.clauses[clause], set.clauses[other], literal >> 1, resolvent);
        };
        if (std::none_of(opposed.begin(), opposed.end(), resolves)) set.remove(clause);
      }
    }
}

}  // namespace kcframe::reduce
