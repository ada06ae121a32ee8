// Equivalent literals: the cycles among the implications of two-literal clauses.
#pragma once

#include "clause_set.hpp"

namespace kcframe::reduce {

// Each literal's strongly connected component, as one of its members (Tarjan, with no recursion).
inline Ints cycles(ClauseSet& set) {
  int32_t literals = 2 * set.variables, visited = 0;
  Ints component(literals, -1), number(literals), low(literals), open;
  std::vector<std::pair<Literal, size_t>> path;
  for (Literal start = 0; start < literals; ++start) {
    if (number[start] == 0) path.emplace_back(start, 0);
    while (!path.empty()) {
      auto [literal, next] = path.back();
      if (number[literal] == 0) number[literal] = low[literal] = ++visited, open.push_back(literal);
      const Ints& clauses = set.with(literal ^ 1);
      for (; next < clauses.size(); ++next) {
        const Ints& clause = set.clauses[clauses[next]];
        if (clause.size() != 2) continue;
        Literal implied = clause[0] ^ clause[1] ^ literal ^ 1;
        if (number[implied] == 0) break;
        if (component[implied] < 0) low[literal] = std::min(low[literal], low[implied]);
      }
      path.back().second = next;
      if (next < clauses.size()) {
        const Ints& clause = set.clauses[clauses[next]];
        path.emplace_back(clause[0] ^ clause[1] ^ literal ^ 1, 0);
        continue;
      }
      path.pop_back();
      if (low[literal] < number[literal]) continue;
      for (; component[literal] < 0; open.pop_back()) component[open.back()] = literal;
    }
  }
  return component;
}

// Each class is replaced by the member that matters most. Returns how many variables left.
inline int32_t merge_equivalent(ClauseSet& set) {
  Ints component = cycles(set), leaders(component.size(), -1);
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
