// A quick estimate of how hard the clauses are to count.
#pragma once

#include <cmath>
#include <kcframe/min_fill.hpp>

#include "clause_set.hpp"

namespace kcframe::reduce {

// The bits that it takes to number all assignments to the bags of a greedy tree decomposition, or
// `variables` if finding one takes too much work.
inline double width(ClauseSet& set, uint64_t work) {
  MinFill::Graph graph(set.variables);
  Ints seen_by(set.variables, -1);
  uint64_t stop = set.pulse.work() + work;
  for (int32_t variable = 0; variable < set.variables; ++variable) {
    if (set.pulse.work() > stop) return set.variables;
    seen_by[variable] = variable;
    for (Literal own : {2 * variable, 2 * variable + 1})
      for (int32_t clause : set.with(own)) {
        set.pulse.tick(set.clauses[clause].size());
        for (Literal literal : set.clauses[clause])
          if (std::exchange(seen_by[literal >> 1], variable) != variable)
            graph[variable].push_back(literal >> 1);
      }
  }
  // A search decides all shown variables before any hidden one.
  Ints tiers;
  for (int32_t role : set.roles) tiers.push_back(role != kHidden);
  MinFill elimination(std::move(graph), work, tiers);
  elimination.run();
  if (elimination.gave_up()) return set.variables;
  return bits_of(elimination.take_later_neighbours());
}

}  // namespace kcframe::reduce
