// Copies the circuit of one independent part into the circuit of the whole problem.
#pragma once

#include "smooth.hpp"

namespace kcframe {

// Returns `part` AND `tail`. Variable i of `part` becomes `variables[i]`, and each of its values
// brings along the node `followers[i][value]`, if that list is not empty. A part made only of
// decisions ends in `tail`, so that ordered diagrams join into an ordered diagram.
inline int32_t graft(Builder& into, const Circuit& part, const Ints& variables,
                     const std::vector<Ints>& followers, int32_t tail) {
  require(variables.size() == part.sizes.size() && followers.size() == part.sizes.size(),
          "one entry per variable is needed");
  Flags followed;
  for (size_t variable = 0; variable < followers.size(); ++variable) {
    size_t listed = followers[variable].size();
    require(listed == 0 || listed == static_cast<size_t>(part.sizes[variable]),
            "one follower per value is needed");
    followed.push_back(listed > 0);
  }
  auto copy = [&](const Circuit& from) {
    bool chained = from.only_decisions();
    Ints made{kFalse, chained ? tail : kTrue};
    std::vector<Arc> arcs;
    Pulse pulse;
    for (int32_t node = 2; node < from.node_count(); ++node) {
      int32_t label = from.labels[node];
      arcs.clear();
      for (int32_t arc = from.starts[node]; arc < from.starts[node + 1]; ++arc) {
        int32_t value = from.values[arc], child = made[from.children[arc]];
        arcs.push_back({value, label >= 0 && followed[label]
                                   ? into.conjoin({followers[label][value], child})
                                   : child});
      }
      made.push_back(into.add(label < 0 ? label : variables[label], arcs));
      pulse.tick();
    }
    return chained ? made[from.root] : into.conjoin({made[from.root], tail});
  };
  if (std::find(followed.begin(), followed.end(), 1) == followed.end()) return copy(part);
  return copy(Smoother(part, followed).run());
}

}  // namespace kcframe
