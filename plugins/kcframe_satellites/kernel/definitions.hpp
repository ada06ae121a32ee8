// Passive variables, and weak definitions: diagrams that need only be right where the nucleus
// holds.
#pragma once

#include "forest.hpp"

namespace kcframe::satellites {

// The variables that occur below `root`, and only in nodes with one child other than false.
inline Ints passive_variables(const Forest& forest, int32_t root) {
  const Circuit& c = forest.nodes();
  enum : uint8_t { kAbsent, kPassive, kActive };
  Flags states(c.sizes.size(), kAbsent);
  for (int32_t node : forest.below({root})) {
    auto first = c.children.begin() + c.starts[node],
         last = c.children.begin() + c.starts[node + 1];
    bool passive = std::count(first, last, *first) == last - first;
    states[c.labels[node]] =
        std::max<uint8_t>(states[c.labels[node]], passive ? kPassive : kActive);
  }
  Ints passive;
  for (int32_t variable : forest.order())
    if (states[variable] == kPassive) passive.push_back(variable);
  return passive;
}

// The arcs cover only the values that matter. If they agree, the node decides nothing.
inline int32_t decisive(Forest& forest, int32_t variable, const std::vector<Arc>& arcs) {
  bool agree =
      std::all_of(arcs.begin(), arcs.end(), [&](Arc arc) { return arc.child == arcs[0].child; });
  return agree ? arcs[0].child : forest.builder.decide(variable, arcs);
}

// For each value of a passive variable, where it is allowed: the paper's Algorithm 2, bottom-up.
// An arc that skips the variable allows every value.
inline Ints weak_definition(Forest& forest, int32_t root, int32_t variable) {
  const Circuit& c = forest.nodes();
  Ints upper = forest.below({root}), definition, made(c.node_count(), kTrue);
  upper.erase(
      std::remove_if(upper.begin(), upper.end(),
                     [&](int32_t node) { return forest.level(node) > forest.level_of(variable); }),
      upper.end());
  std::vector<Arc> arcs;
  Pulse pulse;
  for (int32_t value = 0; value < c.sizes.at(variable); ++value) {
    for (int32_t node : upper) {
      if (c.labels[node] == variable) {
        made[node] = forest.child(node, variable, value) == kFalse ? kFalse : kTrue;
        continue;
      }
      arcs.clear();
      forest.for_each_arc(node, c.labels[node], [&](int32_t taken, int32_t child) {
        arcs.push_back({taken, made[child]});
      });
      made[node] = decisive(forest, c.labels[node], arcs);
    }
    definition.push_back(made[root]);
    pulse.tick(upper.size());
  }
  return definition;
}

// The same idea for any diagram: one that agrees with `function` wherever `care`, which is not
// false, holds. A variable that is passive in `care` drops out unless its allowed values disagree.
inline int32_t minimised(Forest& forest, int32_t function, int32_t care) {
  auto variable_at = [&](Pair pair) {
    return forest.order()[std::min(forest.level(pair.first), forest.level(pair.second))];
  };
  return recurse<Pair, PairHash>(
      {function, care},
      [&](Pair pair, auto& steps) {
        if (pair.first <= kTrue || pair.second == kTrue) return pair.first;
        if (pair.first == pair.second) return kTrue;
        int32_t variable = variable_at(pair);
        forest.for_each_arc(pair.second, variable, [&](int32_t value, int32_t child) {
          steps.push_back({value, {forest.child(pair.first, variable, value), child}});
        });
        return kOpen;
      },
      [&](Pair pair, const std::vector<Arc>& arcs) {
        return decisive(forest, variable_at(pair), arcs);
      });
}

}  // namespace kcframe::satellites
