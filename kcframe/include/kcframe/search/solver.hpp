// A clause-learning satisfiability test, under assumptions or under a search's decisions.
#pragma once

#include <numeric>

#include "activity.hpp"
#include "propagator.hpp"

namespace kcframe::search {

enum class Verdict { kNo, kYes, kUnknown };

class Solver : public Propagator {
 public:
  explicit Solver(int32_t variables) {
    for (int32_t variable = 0; variable < variables; ++variable) add_variable();
  }

  // The formula must outlive it.
  explicit Solver(const Formula& formula) : Solver(formula.variables) {
    for (int32_t number = 0; number < formula.edge_count(); ++number)
      if (number < formula.clause_count)
        add_clause(formula.edge(number));
      else
        add_group(formula.edge(number));
    for (const Literal& unit : formula.units) add_clause({&unit, &unit + 1});
    contradictory_ |= formula.contradictory;
  }

  Activity activity;
  // For each variable, its value in the last solution found for it.
  std::vector<uint8_t> witness;

  int32_t add_variable() {
    grow();
    activity.add_variable();
    witness.push_back(0), seen_.push_back(0), tested_.push_back(0);
    everything_.push_back(variables() - 1);
    return variables() - 1;
  }

  // Opens a level with this decision. On a conflict it learns from it and returns false.
  bool decide(Literal literal) {
    if (assume(literal)) return true;
    learn();
    return false;
  }

  // Decides the literal unless it is set. False if it cannot hold.
  bool impose(Literal literal) {
    return truth_[literal] > 0 || (truth_[literal] == 0 && decide(literal));
  }

  void undo_to(int32_t target) {
    if (level() <= target) return;
    for (size_t start = level_starts_[target]; trail_.size() > start; trail_.pop_back()) {
      Literal literal = trail_.back();
      truth_[literal] = truth_[literal ^ 1] = 0;
      if (by_activity_ && tested_[literal >> 1] == test_) {
        witness[literal >> 1] = literal & 1;
        activity.push(literal >> 1);
      }
    }
    level_starts_.resize(target);
    propagated_ = trail_.size();
  }

  // Whether these variables can all be set under the present decisions; if so they get a new
  // witness. It gives up after about so much work.
  Verdict extend(Span variables, uint64_t work = UINT64_MAX / 2) {
    int32_t base = level();
    // What is learned to follow from the decisions so far goes on a level of its own.
    open_level();
    int32_t floor = level();
    Verdict verdict =
        follow_witness(variables) ? Verdict::kYes : search(variables, floor, pulse.work() + work);
    by_activity_ = false;
    activity.clear_heap();
    if (verdict == Verdict::kYes)
      for (int32_t variable : variables) witness[variable] = truth_[2 * variable + 1] > 0;
    contradictory_ |= verdict == Verdict::kNo && base == 0;
    undo_to(base);
    return verdict;
  }

  // On level 0: whether there is a solution with these literals, which is then the witness.
  Verdict solve(const Ints& assumed, uint64_t work) {
    bool open = !contradictory_;
    for (Literal literal : assumed) open = open && impose(literal);
    Verdict verdict = open ? extend(span_of(everything_), work) : Verdict::kNo;
    undo_to(0);
    // Units that were learned under the assumptions hold without them.
    for (const Literal& unit : std::exchange(units_, {})) add_clause({&unit, &unit + 1});
    return verdict;
  }

  // The assumed literals that led to the conflict, or else to this literal.
  Ints assumptions_behind(Literal implied = -1) {
    Ints found;
    auto mark = [&](Span literals) {
      for (Literal literal : literals) seen_[literal >> 1] = places_[literal >> 1].level > 0;
    };
    mark(implied < 0 ? span_of(conflict_) : Span{&implied, &implied + 1});
    Literal lone;
    for (size_t at = trail_.size(); at-- > level_starts_[0];) {
      int32_t variable = trail_[at] >> 1;
      if (!std::exchange(seen_[variable], 0)) continue;
      if (places_[variable].reason == kNoReason) found.push_back(trail_[at]);
      mark(causes_of(variable, lone));
    }
    return found;
  }

 protected:
  static constexpr int32_t kKeptGlue = 2, kUsed = 1 << 30, kDeepestReason = 40;
  enum Seen : uint8_t { kUnseen, kInClause, kImplied, kNeeded };

  int32_t level_of(Literal literal) const { return places_[literal >> 1].level; }

  // Adds the first-UIP clause of the conflict, which is left in `learned_`; returns its reason.
  int32_t learn() {
    learned_.assign(1, 0);
    int32_t open = 0;
    size_t at = trail_.size();
    Literal lone;
    for (Span causes = span_of(conflict_);; causes = causes_of(trail_[at] >> 1, lone)) {
      pulse.tick(causes.size());
      for (Literal literal : causes) {
        int32_t variable = literal >> 1;
        if (seen_[variable] || level_of(literal) == 0) continue;
        seen_[variable] = kInClause;
        activity.bump(variable);
        if (level_of(literal) == level())
          ++open;
        else
          learned_.push_back(literal);
      }
      while (!seen_[trail_[--at] >> 1]) {
      }
      seen_[trail_[at] >> 1] = kUnseen;
      if (--open == 0) break;
      if (int32_t reason = places_[trail_[at] >> 1].reason; reason >= 0 && clauses_[reason + 1] > 0)
        clauses_[reason + 1] |= kUsed;
    }
    learned_[0] = trail_[at] ^ 1;
    activity.decay();
    shorten_learned();
    if (learned_.size() <= 2) {
      if (learned_.size() == 1) units_.push_back(learned_[0]);
      add_binary(learned_[0], learned_.back());
      return learned_.size() == 1 ? kNoReason : ~learned_[1];
    }
    int32_t glue = 2;
    for (size_t next = 2; next < learned_.size(); ++next)
      glue += level_of(learned_[next]) != level_of(learned_[next - 1]) ? 1 : 0;
    if (++learned_count_ > most_learned_) forget_clauses();
    first_learned_ = std::min(first_learned_, clauses_.size());
    return attach(learned_, glue | kUsed);
  }

  bool is_implied(int32_t variable, int32_t depth) {
    Literal lone;
    Span causes = causes_of(variable, lone);
    if (causes.size() == 0 || depth > kDeepestReason) return false;
    for (Literal cause : causes) {
      int32_t other = cause >> 1;
      if (level_of(cause) == 0) continue;
      if (seen_[other] == kUnseen) {
        bool implied = levels_seen_ >> (level_of(cause) & 63) & 1 && is_implied(other, depth + 1);
        seen_[other] = implied ? kImplied : kNeeded;
        conflict_.push_back(cause);
      }
      if (seen_[other] == kNeeded) return false;
    }
    return true;
  }

  // Drops literals that the others imply, and sorts the rest by falling level.
  void shorten_learned() {
    conflict_ = learned_;
    levels_seen_ = 0;
    for (Literal literal : learned_) levels_seen_ |= uint64_t{1} << (level_of(literal) & 63);
    auto redundant = [&](Literal literal) { return is_implied(literal >> 1, 0); };
    learned_.erase(std::remove_if(learned_.begin() + 1, learned_.end(), redundant), learned_.end());
    for (Literal literal : conflict_) seen_[literal >> 1] = kUnseen;
    pulse.tick(2 * conflict_.size());
    std::sort(learned_.begin() + 1, learned_.end(),
              [&](Literal a, Literal b) { return level_of(a) > level_of(b); });
  }

  // Keeps the better half of the learned clauses: by glue, with a discount for recent use.
  void forget_clauses() {
    auto rank = [&](size_t clause) {
      int32_t glue = clauses_[clause + 1] & ~kUsed;
      return std::pair(clauses_[clause + 1] & kUsed ? glue : 3 * glue,
                       -static_cast<int32_t>(clause));
    };
    std::vector<std::pair<int32_t, int32_t>> ranked;
    for (size_t clause = first_learned_; clause < clauses_.size();
         clause += kHeader + clauses_[clause])
      if (clauses_[clause + 1] > 0) ranked.push_back(rank(clause));
    std::nth_element(ranked.begin(), ranked.begin() + ranked.size() / 2, ranked.end());
    auto worst_kept = ranked[ranked.size() / 2];
    for (Lists& lists : lists_)
      lists.watches.erase(
          std::remove_if(lists.watches.begin(), lists.watches.end(),
                         [&](Watch w) { return static_cast<size_t>(w.clause) >= first_learned_; }),
          lists.watches.end());
    size_t kept = first_learned_;
    learned_count_ = 0;
    for (size_t clause = first_learned_, length; clause < clauses_.size(); clause += length) {
      length = kHeader + clauses_[clause];
      Literal forced = clauses_[clause + kHeader];
      int32_t &reason = places_[forced >> 1].reason, glue = clauses_[clause + 1];
      bool is_reason = truth_[forced] > 0 && reason == static_cast<int32_t>(clause);
      if (!is_reason && glue > 0 && (glue & ~kUsed) > kKeptGlue && rank(clause) > worst_kept)
        continue;
      if (is_reason) reason = static_cast<int32_t>(kept);
      if (glue > 0) clauses_[clause + 1] &= ~kUsed, ++learned_count_;
      if (kept != clause) std::copy_n(&clauses_[clause], length, &clauses_[kept]);
      watch(static_cast<int32_t>(kept));
      kept += length;
    }
    clauses_.resize(kept);
    most_learned_ = std::max(most_learned_ + 10, learned_count_ + most_learned_ / 3);
  }

  // Most tests succeed by taking the last solution's values wherever propagation allows.
  bool follow_witness(Span variables) {
    for (int32_t variable : variables)
      if (truth_[2 * variable] == 0 && !assume(2 * variable + witness[variable])) return false;
    return true;
  }

  // Goes on from a conflict, and never undoes level `floor`.
  Verdict search(Span variables, int32_t floor, uint64_t stop) {
    ++test_;
    by_activity_ = true;
    for (int32_t variable : variables) {
      tested_[variable] = test_;
      if (truth_[2 * variable] == 0) activity.push(variable);
    }
    for (uint64_t conflicts = 1, restart_at = 64;; ++conflicts) {
      if (level() == floor) return Verdict::kNo;
      if (pulse.work() > stop) return Verdict::kUnknown;
      int32_t reason = learn();
      undo_to(std::max(floor, learned_.size() > 1 ? level_of(learned_[1]) : 0));
      assign(learned_[0], reason);
      while (propagate()) {
        if (conflicts >= restart_at) {
          restart_at = conflicts + 64 + conflicts / 16;
          undo_to(floor);
        }
        int32_t variable;
        while ((variable = activity.pop()) >= 0 && truth_[2 * variable] != 0) {
        }
        if (variable < 0) return Verdict::kYes;
        open_level();
        assign(2 * variable + witness[variable], kNoReason);
      }
    }
  }

  Ints learned_, units_, everything_;
  std::vector<uint8_t> seen_;
  std::vector<uint64_t> tested_;
  size_t first_learned_ = SIZE_MAX, learned_count_ = 0, most_learned_ = 1000;
  uint64_t test_ = 0, levels_seen_ = 0;
  bool by_activity_ = false;
};

}  // namespace kcframe::search
