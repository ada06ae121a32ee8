// Equivalent literals: the cycles among the implications of two-literal clauses.
#pragma once

#include <kcframe/search/equivalences.hpp>

#include "clause_set.hpp"

namespace kcframe::reduce {

// For each literal, the least one of its class.
inline Ints equivalence_classes(ClauseSet& set) {
  Ints pairs;
  for (const Ints& clause : set.clauses)
    if (clause.size() == 2) pairs.insert(pairs.end(), clause.begin(), clause.end());
  return least_equivalents(set.variables, pairs, set.pulse);
}

// Each class is replaced by the member that matters most. Returns how many variables left.
inline int32_t merge_equivalent(ClauseSet& set) {
  Ints component = equivalence_classes(set), leaders(component.size(), -1);
  for (Literal literal = 0; literal < 2 * set.variables; ++literal) {
    set.contradictory |= component[literal] == component[literal ^ 1];
    Literal& leader = leaders[component[literal]];
    if (leader < 0 || set.roles[literal >> 1] > set.roles[leader >> 1]) leader = literal;
  }
  int32_t merged = 0;
  for (int32_t variable = 0; variable < set.variables && !set.contradictory; ++variable) {
    Literal leader = leaders[component[2 * variable + 1]];
    if (leader >> 1 == variable || set.roles[variable] == kKept) continue;
    // A unit that turned up meanwhile has reached the whole class.
    if (set.gone[variable] || set.gone[leader >> 1]) continue;
    set.substitute(variable, leader);
    set.propagate();
    ++merged;
  }
  return merged;
}

}  // namespace kcframe::reduce
