// What propagation and a satisfiability test find: units, equivalences and shorter clauses.
#pragma once

#include "clause_set.hpp"

namespace kcframe::reduce {

// Tries both values of each variable. What both imply holds, and what follows it equals it.
inline void probe(ClauseSet& set, uint64_t work) {
  Solver solver = set.solver();
  Ints implied_by_true(2 * set.variables, -1), units;
  std::vector<Ints> found;
  for (int32_t variable = 0; variable < set.variables && solver.pulse.work() < work; ++variable) {
    if (solver.contradictory()) break;
    if (!set.occurs(variable) || solver.truth(2 * variable) != 0) continue;
    size_t first = solver.trail().size() + 1;
    for (Literal tried : {2 * variable + 1, 2 * variable}) {
      if (!solver.assume(tried)) units.push_back(tried ^ 1);
      for (size_t at = first; at < solver.trail().size() && units.empty(); ++at)
        if (Literal literal = solver.trail()[at]; tried & 1)
          implied_by_true[literal] = variable;
        else if (implied_by_true[literal ^ 1] == variable)
          found.push_back({tried ^ 1, literal}), found.push_back({tried, literal ^ 1});
      if (!(tried & 1) && units.empty())
        for (size_t at = first; at < solver.trail().size(); ++at)
          if (implied_by_true[solver.trail()[at]] == variable) units.push_back(solver.trail()[at]);
      solver.undo_to(0);
      if (!units.empty()) break;
    }
    for (const Literal& unit : std::exchange(units, {})) solver.add_clause({&unit, &unit + 1});
  }
  for (Ints& clause : found)
    if (set.roles[clause[0] >> 1] != kKept || set.roles[clause[1] >> 1] != kKept)
      set.add(std::move(clause));
  set.adopt_units(solver);
}

// Clears the flag of each variable that can change alone in a solution.
inline void clear_flippable(ClauseSet& set, const std::vector<uint8_t>& solution,
                            std::vector<uint8_t>& flags) {
  std::vector<uint8_t> needed(set.variables);
  for (const Ints& clause : set.clauses) {
    int32_t holding = 0, only = 0;
    for (auto at = clause.begin(); at != clause.end() && holding < 2; ++at)
      if (solution[*at >> 1] == (*at & 1)) ++holding, only = *at >> 1;
    if (holding == 1) needed[only] = 1;
  }
  set.pulse.tick(set.literal_count() / 4 + set.clauses.size() / 4);
  for (int32_t variable = 0; variable < set.variables; ++variable)
    flags[variable] &= needed[variable];
}

// Fixes the literals that every solution has.
inline void fix_backbone(ClauseSet& set, uint64_t work) {
  Solver solver = set.solver();
  uint64_t start = set.pulse.work();
  auto spent = [&] { return solver.pulse.work() + set.pulse.work() - start; };
  if (solver.solve({}, work / 2) == Verdict::kYes) {
    std::vector<uint8_t> first = solver.witness, open(set.variables, 1);
    clear_flippable(set, first, open);
    for (int32_t variable = 0; variable < set.variables && spent() < work; ++variable) {
      if (!open[variable] || solver.truth(2 * variable) != 0) continue;
      // A solution that differs in many places rules out many at once.
      for (int32_t other = variable; other < set.variables; ++other)
        if (open[other]) solver.witness[other] = !first[other];
      Literal literal = 2 * variable + first[variable];
      Verdict verdict = solver.solve({literal ^ 1}, work / 8);
      if (verdict == Verdict::kNo) solver.add_clause({&literal, &literal + 1});
      if (verdict != Verdict::kYes) continue;
      for (int32_t other = 0; other < set.variables; ++other)
        open[other] &= solver.witness[other] == first[other];
      clear_flippable(set, solver.witness, open);
    }
  }
  set.adopt_units(solver);
}

// Makes a clause's literals false one by one. If the other clauses then conflict, fewer will do;
// if they make one of its literals true, it says nothing new and goes.
inline void vivify(ClauseSet& set, uint64_t work) {
  Ints handles, order;
  Solver solver = set.solver(&handles);
  for (size_t clause = 0; clause < handles.size(); ++clause)
    if (handles[clause] != Solver::kNoClause) order.push_back(static_cast<int32_t>(clause));
  std::stable_sort(order.begin(), order.end(), [&](int32_t a, int32_t b) {
    return set.clauses[a].size() > set.clauses[b].size();
  });
  for (int32_t clause : order) {
    if (solver.pulse.work() > work || solver.contradictory()) break;
    Ints literals = set.clauses[clause], shorter;
    std::stable_sort(literals.begin(), literals.end(),
                     [&](Literal a, Literal b) { return set.count(a) > set.count(b); });
    solver.switch_clause(handles[clause], false);
    bool needless = false, conflict = false;
    for (Literal literal : literals) {
      if ((needless = solver.truth(literal) > 0)) break;
      if (solver.truth(literal) < 0) continue;
      shorter.push_back(literal);
      if ((conflict = !solver.assume(literal ^ 1))) break;
    }
    if (conflict) {
      shorter = solver.assumptions_behind();
      for (Literal& literal : shorter) literal ^= 1;
      needless = shorter.size() == literals.size();
    }
    solver.undo_to(0);
    if (!needless && shorter.size() == literals.size()) {
      solver.switch_clause(handles[clause], true);
      continue;
    }
    set.remove(clause);
    if (needless) continue;
    solver.add_clause(span_of(shorter));
    set.add(std::move(shorter));
  }
  set.adopt_units(solver);
}

}  // namespace kcframe::reduce
