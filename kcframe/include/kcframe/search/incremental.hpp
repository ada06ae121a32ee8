// A solver that takes clauses between questions, and says which assumptions made one fail.
#pragma once

#include <functional>

#include "solver.hpp"

namespace kcframe::search {

// After an exception, such as Ctrl-C, it must not be used again.
class IncrementalSolver : protected Solver {
 public:
  explicit IncrementalSolver(int32_t variables = 0) : Solver(0) {
    // Every variable keeps its last value as its phase, and returns to the heap when it is undone.
    by_activity_ = true;
    most_learned_ = kFirstMostLearned;
    ensure_variables(variables);
  }

  using Solver::pulse, Solver::truth, Solver::variables;

  // Called every few milliseconds of work. It ends the work by throwing.
  std::function<void()> check_limits;
  // Each variable's value in the last solution.
  Flags model;
  // After a failure: assumed literals that are enough to cause it.
  Ints core;

  void ensure_variables(int32_t count) {
    require(count < INT32_MAX / 4, "too many variables");
    while (variables() < count) activity.push(add_variable()), spend(4);
  }

  // A DIMACS literal's variable is made if it is new.
  Literal literal_for(int32_t dimacs) {
    require(dimacs != 0 && dimacs != INT32_MIN, "that is no literal");
    ensure_variables(std::abs(dimacs));
    return from_dimacs(dimacs);
  }

  Ints literals_for(Ints dimacs) {
    for (int32_t& each : dimacs) each = literal_for(each);
    return dimacs;
  }

  // DIMACS literals, with a 0 after each clause.
  void add_clauses(Span dimacs) {
    Ints clause;
    for (int32_t each : dimacs) {
      if (each != 0) {
        clause.push_back(literal_for(each));
        continue;
      }
      spend(clause.size());
      if (normalise(clause)) add(span_of(clause));
      clause.clear();
    }
  }

  // With distinct variables.
  void add(Span clause) {
    undo_to(0);
    if (!contradictory_) add_clause(clause);
  }

  // The next search tries this value of its variable first, unless it is set already.
  void prefer(Literal literal) { witness[literal >> 1] = literal & 1; }

  // Until conflicts say otherwise, the first so many variables are decided before the others.
  void start_with(int32_t count) {
    for (int32_t variable = 0; variable < count; ++variable) activity.bump(variable);
  }

  void drop_assumptions() { undo_to(0); }

  // The assumptions stay set afterwards, so that the next question can keep those that it shares.
  bool solve(const Ints& assumed) {
    auto shared = std::mismatch(assumed.begin(), assumed.end(), assumed_.begin(), assumed_.end());
    undo_to(static_cast<int32_t>(shared.first - assumed.begin()));
    assumed_ = assumed;
    core.clear();
    if (contradictory_ || !search_under_assumptions()) return false;
    model.resize(variables());
    for (int32_t variable = 0; variable < variables(); ++variable)
      model[variable] = truth_[2 * variable + 1] > 0;
    undo_to(assumption_levels());
    return true;
  }

  // What is left of each clause under the literals that are set, without long learned clauses.
  template <class Take>
  void for_each_open_clause(Take&& take) {
    Ints open;
    for (Literal literal = 0; literal < 2 * variables(); ++literal)
      for (Literal other : lists_[literal ^ 1].implied)
        if (literal < other && truth_[literal] == 0 && truth_[other] == 0)
          open.assign({literal, other}), take(open), spend(1);
    for (size_t at = 0; at < clauses_.size(); at += kHeader + clauses_[at]) {
      if (clauses_[at + 1] != 0) continue;
      open.clear();
      bool holds = false;
      for (Literal literal :
           Span{&clauses_[at + kHeader], &clauses_[at + kHeader] + clauses_[at]}) {
        holds |= truth_[literal] > 0;
        if (truth_[literal] == 0) open.push_back(literal);
      }
      if (!holds) take(open);
      spend(clauses_[at]);
    }
  }

  void spend(uint64_t work) {
    pulse.tick(work);
    if (pulse.work() < next_check_) return;
    next_check_ = pulse.work() + kWorkBetweenChecks;
    if (check_limits) check_limits();
  }

  // Sorts a clause and drops repeated literals; false if it always holds.
  static bool normalise(Ints& clause) {
    std::sort(clause.begin(), clause.end());
    return normalise_sorted(clause);
  }

 private:
  static constexpr uint64_t kWorkBetweenChecks = 1 << 19, kRestartUnit = 100;
  static constexpr size_t kFirstMostLearned = 2000;

  // Luby's sequence 1, 1, 2, 1, 1, 2, 4, ..., as in Knuth's reluctant doubling.
  struct Luby {
    uint64_t round = 1, term = 1;
    void advance() {
      if ((round & -round) == term)
        ++round, term = 1;
      else
        term *= 2;
    }
  };

  // Each assumption has a level, which is empty if the earlier ones imply it.
  int32_t assumption_levels() const { return static_cast<int32_t>(assumed_.size()); }

  bool search_under_assumptions() {
    Luby luby;
    for (uint64_t conflicts = 0;; spend(0)) {
      if (!propagate()) {
        if (level() == 0) return contradictory_ = true, false;
        int32_t reason = learn();
        undo_to(learned_.size() > 1 ? level_of(learned_[1]) : 0);
        assign(learned_[0], reason);
        ++conflicts;
      } else if (conflicts >= kRestartUnit * luby.term) {
        conflicts = 0;
        luby.advance();
        undo_to(assumption_levels());
      } else if (level() < assumption_levels()) {
        Literal next = assumed_[level()];
        if (truth_[next] < 0) return blame(next), false;
        open_level();
        if (truth_[next] == 0) assign(next, kNoReason);
      } else {
        if (trail_.size() == static_cast<size_t>(variables())) return true;
        int32_t variable;
        while (truth_[2 * (variable = activity.pop())] != 0) {
        }
        open_level();
        assign(2 * variable + witness[variable], kNoReason);
      }
    }
  }

  void blame(Literal refuted) {
    if (level_of(refuted) > 0) core = assumptions_behind(refuted ^ 1);
    core.push_back(refuted);
  }

  Ints assumed_;
  uint64_t next_check_ = kWorkBetweenChecks;
};

}  // namespace kcframe::search
