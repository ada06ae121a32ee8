// Passive variables, and weak definitions: diagrams that need only be right where the nucleus
// holds.
#pragma once

#include <map>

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

// A weak definition that tests only the variables from level `first` down to the passive variable.
// It is empty if those do not tell which values are allowed, or if it takes too many steps.
inline Ints local_definition(Forest& forest, const Ints& nucleus, int32_t variable, int32_t first) {
  constexpr size_t kStepsPerNode = 4;
  const Circuit& c = forest.nodes();
  auto distinct = [](Ints nodes) {
    std::sort(nodes.begin(), nodes.end());
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    return nodes;
  };
  auto top = [&](const Ints& nodes) {
    int32_t level = forest.level_of(variable);
    for (int32_t node : nodes) level = std::min(level, forest.level(node));
    return forest.order()[level];
  };
  Ints entries, definition;
  if (forest.level(nucleus.back()) >= first) entries.push_back(nucleus.back());
  for (int32_t node : nucleus)
    if (forest.level(node) < first)
      for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
        if (forest.level(c.children[arc]) >= first) entries.push_back(c.children[arc]);
  entries = distinct(std::move(entries));
  bool failed = false;
  for (int32_t value = 0; value < c.sizes[variable] && !failed; ++value) {
    size_t work = 0;
    // A state is the nodes that the tests so far may have led to.
    auto open = [&](const Ints& nodes, auto& steps) {
      if ((failed |= (work += nodes.size()) > kStepsPerNode * nucleus.size())) return kFalse;
      int32_t tested = top(nodes);
      if (tested == variable) {
        auto allows = [&](int32_t node) { return forest.child(node, variable, value) != kFalse; };
        size_t allowing = std::count_if(nodes.begin(), nodes.end(), allows);
        failed |= allowing > 0 && allowing < nodes.size();
        return allowing ? kTrue : kFalse;
      }
      std::map<int32_t, Ints> following;
      for (int32_t node : nodes)
        forest.for_each_arc(
            node, tested, [&](int32_t taken, int32_t child) { following[taken].push_back(child); });
      for (auto& [taken, children] : following) steps.emplace_back(taken, distinct(children));
      return kOpen;
    };
    definition.push_back(recurse<Ints, VectorHash>(
        entries, open, [&](const Ints& nodes, const std::vector<Arc>& arcs) {
          return decisive(forest, top(nodes), arcs);
        }));
  }
  return failed ? Ints() : definition;
}

// Of the definitions on all the variables above, and on ever fewer, the one that adds least to the
// diagrams that are `kept`. A near variable with two values often says as much as a far, wide one.
inline Ints smallest_definition(Forest& forest, int32_t root, int32_t variable, const Ints& kept) {
  Ints nucleus = forest.below({root}), levels;
  Flags present(forest.bottom());
  for (int32_t node : nucleus) present[forest.level(node)] = 1;
  for (int32_t level = forest.level_of(variable); level-- > 0;)
    if (present[level]) levels.push_back(level);
  auto size = [&](Ints roots) {
    roots.insert(roots.end(), kept.begin(), kept.end());
    return forest.size(roots);
  };
  Ints best = weak_definition(forest, root, variable);
  size_t least = size(best);
  for (size_t reach = 1; reach < levels.size(); reach += 1 + reach / 2)
    if (Ints local = local_definition(forest, nucleus, variable, levels[reach - 1]);
        !local.empty()) {
      if (size(local) < least) best = local;
      break;
    }
  return best;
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
