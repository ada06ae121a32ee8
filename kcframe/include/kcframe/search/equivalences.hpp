// Literals that imply each other through clauses of two: the strong components of their graph.
#pragma once

#include <numeric>

#include "formula.hpp"

namespace kcframe::search {

// For each literal, the least one that is equivalent to it. `pairs` has the clauses one after
// another. If they have no solution, some literal is equivalent to its opposite.
inline Ints least_equivalents(int32_t variables, const Ints& pairs, Pulse& pulse) {
  Ints starts(2 * variables + 1), targets(pairs.size());
  for (Literal literal : pairs) ++starts[literal ^ 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (size_t at = 0; at < pairs.size(); ++at) targets[--starts[pairs[at] ^ 1]] = pairs[at ^ 1];

  // Kosaraju's method. The first pass lists the literals as a depth-first search leaves them.
  Ints finished, path, next = starts;
  Flags reached(2 * variables);
  for (Literal root = 0; root < 2 * variables; ++root) {
    if (!std::exchange(reached[root], 1)) path.push_back(root);
    for (; !path.empty(); pulse.tick()) {
      Literal last = path.back();
      if (next[last] == starts[last + 1])
        finished.push_back(last), path.pop_back();
      else if (Literal target = targets[next[last]++]; !std::exchange(reached[target], 1))
        path.push_back(target);
    }
  }

  // The second goes against the arrows: a implies b exactly when not b implies not a.
  Ints least(2 * variables, -1), component;
  for (auto root = finished.rbegin(); root != finished.rend(); ++root) {
    if (least[*root] >= 0) continue;
    component.assign(1, least[*root] = *root);
    for (size_t done = 0; done < component.size(); ++done, pulse.tick()) {
      Literal opposite = component[done] ^ 1;
      for (int32_t at = starts[opposite]; at < starts[opposite + 1]; ++at)
        if (Literal source = targets[at] ^ 1; least[source] < 0)
          component.push_back(least[source] = source);
    }
    Literal first = *std::min_element(component.begin(), component.end());
    for (Literal literal : component) least[literal] = first;
  }
  return least;
}

}  // namespace kcframe::search
