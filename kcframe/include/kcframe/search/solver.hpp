// The search's assignment: propagation with watched literals, and a clause-learning satisfiability
// test under the current decisions. Learned clauses only ever propagate; they join no component.
#pragma once

#include "activity.hpp"

namespace kcframe::search {

class Solver {
 public:
  explicit Solver(const Formula& formula)
      : activity(formula.variables),
        witness(formula.variables),
        formula_(formula),
        truth_(2 * formula.variables),
        implied_(truth_.size()),
        groups_(truth_.size()),
        watches_(truth_.size()),
        levels_(formula.variables),
        reasons_(formula.variables),
        seen_(formula.variables),
        tested_(formula.variables) {
    for (int32_t number = 0; number < formula.edge_count(); ++number) {
      Span edge = formula.edge(number);
      if (number < formula.clause_count)
        attach(Ints(edge.begin(), edge.end()), 0);
      else if (edge.size() == 2)
        add_binary(edge.first[0] ^ 1, edge.first[1] ^ 1);
      else
        for (Literal literal : edge) groups_[literal].push_back(number);
    }
    first_learned_ = clauses_.size();
  }

  Activity activity;
  // For each variable, its value in the last solution found for its component.
  std::vector<uint8_t> witness;
  Pulse pulse;

  // 1 if the literal holds, -1 if its opposite does, else 0.
  int8_t truth(Literal literal) const { return truth_[literal]; }
  const int8_t* truths() const { return truth_.data(); }
  const Ints& trail() const { return trail_; }
  int32_t level() const { return static_cast<int32_t>(level_starts_.size()); }

  // Sets the formula's units; false on a contradiction.
  bool start() {
    for (Literal unit : formula_.units) {
      if (truth_[unit] < 0) return false;
      if (truth_[unit] == 0) assign(unit, kNoReason);
    }
    return !formula_.contradictory && propagate();
  }

  // Opens a level with this decision. On a conflict it learns from it and returns false.
  bool decide(Literal literal) {
    open_level();
    assign(literal, kNoReason);
    if (propagate()) return true;
    learn();
    return false;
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

  // Whether a component's variables can all be set. If so they get a new witness.
  bool satisfiable(Span variables) {
    int32_t base = level();
    // What is learned to follow from the decisions so far goes on a level of its own.
    open_level();
    bool found = follow_witness(variables) || search(variables, base + 1);
    by_activity_ = false;
    activity.clear_heap();
    if (found)
      for (int32_t variable : variables) witness[variable] = truth_[2 * variable + 1] > 0;
    undo_to(base);
    return found;
  }

 private:
  // A reason is a clause's place, or the complement of the false literal in a clause of two.
  static constexpr int32_t kNoReason = INT32_MIN;
  // A clause is its size, its glue (the levels that it spanned when learned), and its literals.
  static constexpr int32_t kHeader = 2;
  struct Watch {
    int32_t clause;
    Literal blocker;
  };

  void open_level() { level_starts_.push_back(trail_.size()); }

  void assign(Literal literal, int32_t reason) {
    truth_[literal] = 1;
    truth_[literal ^ 1] = -1;
    levels_[literal >> 1] = level();
    reasons_[literal >> 1] = reason;
    trail_.push_back(literal);
  }

  void add_binary(Literal a, Literal b) {
    implied_[a ^ 1].push_back(b);
    if (a != b) implied_[b ^ 1].push_back(a);
  }

  int32_t attach(const Ints& literals, int32_t glue) {
    if (clauses_.size() + literals.size() + kHeader >= INT32_MAX) throw std::bad_alloc();
    auto clause = static_cast<int32_t>(clauses_.size());
    clauses_.insert(clauses_.end(), {static_cast<int32_t>(literals.size()), glue});
    clauses_.insert(clauses_.end(), literals.begin(), literals.end());
    watch(clause);
    return clause;
  }

  void watch(int32_t clause) {
    const Literal* literals = &clauses_[clause + kHeader];
    watches_[literals[0]].push_back({clause, literals[1]});
    watches_[literals[1]].push_back({clause, literals[0]});
  }

  bool imply(Literal cause, Literal effect) {
    if (truth_[effect] == 0) assign(effect, ~(cause ^ 1));
    if (truth_[effect] > 0) return true;
    conflict_.assign({cause ^ 1, effect});
    return false;
  }

  bool propagate() {
    size_t start = propagated_;
    bool fine = true;
    while (fine && propagated_ < trail_.size()) fine = propagate_from(trail_[propagated_++]);
    pulse.tick(propagated_ - start);
    return fine;
  }

  bool propagate_from(Literal literal) {
    for (Literal effect : implied_[literal])
      if (!imply(literal, effect)) return false;
    for (int32_t group : groups_[literal])
      for (Literal other : formula_.edge(group))
        if (other != literal && !imply(literal, other ^ 1)) return false;
    Literal falsified = literal ^ 1;
    std::vector<Watch>& watches = watches_[falsified];
    size_t kept = 0, at = 0;
    bool fine = true;
    while (fine && at < watches.size()) {
      Watch watch = watches[at++];
      if (truth_[watch.blocker] <= 0) {
        Literal *literals = &clauses_[watch.clause + kHeader],
                *end = literals + clauses_[watch.clause];
        if (literals[0] == falsified) std::swap(literals[0], literals[1]);
        watch.blocker = literals[0];
        if (truth_[literals[0]] <= 0) {
          Literal* open = literals + 2;
          while (open < end && truth_[*open] < 0) ++open;
          if (open < end) {
            std::swap(literals[1], *open);
            watches_[literals[1]].push_back(watch);
            continue;
          }
          if ((fine = truth_[literals[0]] == 0))
            assign(literals[0], watch.clause);
          else
            conflict_.assign(literals, end);
        }
      }
      watches[kept++] = watch;
    }
    watches.erase(watches.begin() + kept, watches.begin() + at);
    return fine;
  }

  // The false literals that forced a variable; valid until the next call.
  Span causes_of(int32_t variable) {
    int32_t reason = reasons_[variable];
    if (reason >= 0)
      return {&clauses_[reason + kHeader + 1], &clauses_[reason + kHeader] + clauses_[reason]};
    lone_cause_ = ~reason;
    return {&lone_cause_, &lone_cause_ + (reason != kNoReason)};
  }

  // Adds the first-UIP clause of the conflict, which is left in `learned_`; returns its reason.
  int32_t learn() {
    learned_.assign(1, 0);
    int32_t open = 0;
    size_t at = trail_.size();
    for (Span causes{conflict_.data(), conflict_.data() + conflict_.size()};;
         causes = causes_of(trail_[at] >> 1)) {
      for (Literal literal : causes) {
        int32_t variable = literal >> 1;
        if (seen_[variable] || levels_[variable] == 0) continue;
        seen_[variable] = 1;
        activity.bump(variable);
        if (levels_[variable] == level())
          ++open;
        else
          learned_.push_back(literal);
      }
      while (!seen_[trail_[--at] >> 1]) {
      }
      seen_[trail_[at] >> 1] = 0;
      if (--open == 0) break;
    }
    learned_[0] = trail_[at] ^ 1;
    activity.decay();
    shorten_learned();
    if (learned_.size() <= 2) {
      add_binary(learned_[0], learned_.back());
      return learned_.size() == 1 ? kNoReason : ~learned_[1];
    }
    int32_t glue = 2;
    for (size_t next = 2; next < learned_.size(); ++next)
      glue += levels_[learned_[next] >> 1] != levels_[learned_[next - 1] >> 1];
    if (++learned_count_ > most_learned_) forget_clauses();
    return attach(learned_, glue);
  }

  // Drops literals that the others imply, and sorts the rest by falling level.
  void shorten_learned() {
    conflict_ = learned_;
    auto redundant = [&](Literal literal) {
      Span causes = causes_of(literal >> 1);
      return causes.size() > 0 && std::all_of(causes.begin(), causes.end(), [&](Literal cause) {
               return seen_[cause >> 1] || levels_[cause >> 1] == 0;
             });
    };
    learned_.erase(std::remove_if(learned_.begin() + 1, learned_.end(), redundant), learned_.end());
    for (Literal literal : conflict_) seen_[literal >> 1] = 0;
    std::sort(learned_.begin() + 1, learned_.end(),
              [&](Literal a, Literal b) { return levels_[a >> 1] > levels_[b >> 1]; });
  }

  // Keeps the better half of the learned clauses, and any that is a reason now.
  void forget_clauses() {
    std::vector<std::pair<int32_t, int32_t>> ranked;
    for (size_t clause = first_learned_; clause < clauses_.size();
         clause += kHeader + clauses_[clause])
      ranked.emplace_back(clauses_[clause + 1], -static_cast<int32_t>(clause));
    std::sort(ranked.begin(), ranked.end());
    auto worst_kept = ranked[ranked.size() / 2];
    for (auto& watches : watches_)
      watches.erase(
          std::remove_if(watches.begin(), watches.end(),
                         [&](Watch w) { return static_cast<size_t>(w.clause) >= first_learned_; }),
          watches.end());
    size_t kept = first_learned_;
    learned_count_ = 0;
    for (size_t clause = first_learned_, length; clause < clauses_.size(); clause += length) {
      length = kHeader + clauses_[clause];
      Literal forced = clauses_[clause + kHeader];
      bool is_reason = truth_[forced] > 0 && reasons_[forced >> 1] == static_cast<int32_t>(clause);
      if (!is_reason && std::pair(clauses_[clause + 1], -static_cast<int32_t>(clause)) > worst_kept)
        continue;
      if (is_reason) reasons_[forced >> 1] = static_cast<int32_t>(kept);
      if (kept != clause) std::copy_n(&clauses_[clause], length, &clauses_[kept]);
      watch(static_cast<int32_t>(kept));
      kept += length;
      ++learned_count_;
    }
    clauses_.resize(kept);
    most_learned_ = std::max(most_learned_ + 100, learned_count_ + 1000);
  }

  // Most tests succeed by taking the last solution's values wherever propagation allows.
  bool follow_witness(Span variables) {
    for (int32_t variable : variables) {
      if (truth_[2 * variable] != 0) continue;
      open_level();
      assign(2 * variable + witness[variable], kNoReason);
      if (!propagate()) return false;
    }
    return true;
  }

  // Goes on from a conflict, and never undoes level `floor`.
  bool search(Span variables, int32_t floor) {
    ++test_;
    by_activity_ = true;
    for (int32_t variable : variables) {
      tested_[variable] = test_;
      if (truth_[2 * variable] == 0) activity.push(variable);
    }
    for (uint64_t conflicts = 1, restart_at = 64;; ++conflicts) {
      if (level() == floor) return false;
      int32_t reason = learn();
      undo_to(std::max(floor, learned_.size() > 1 ? levels_[learned_[1] >> 1] : 0));
      assign(learned_[0], reason);
      while (propagate()) {
        if (conflicts >= restart_at) {
          restart_at = conflicts + 64 + conflicts / 16;
          undo_to(floor);
        }
        int32_t variable;
        while ((variable = activity.pop()) >= 0 && truth_[2 * variable] != 0) {
        }
        if (variable < 0) return true;
        open_level();
        assign(2 * variable + witness[variable], kNoReason);
      }
    }
  }

  const Formula& formula_;
  std::vector<int8_t> truth_;
  std::vector<Ints> implied_, groups_;
  std::vector<std::vector<Watch>> watches_;
  Ints levels_, reasons_, clauses_, trail_, conflict_, learned_;
  std::vector<uint8_t> seen_;
  std::vector<uint64_t> tested_;
  std::vector<size_t> level_starts_;
  size_t propagated_ = 0, first_learned_ = 0, learned_count_ = 0, most_learned_ = 4000;
  uint64_t test_ = 0;
  Literal lone_cause_ = 0;
  bool by_activity_ = false;
};

}  // namespace kcframe::search
