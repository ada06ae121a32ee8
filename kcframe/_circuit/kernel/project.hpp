// Projection on top variables. Those are decided before all others, so a part of the circuit that
// has none of them only matters for whether it has a solution.
#pragma once

#include <kcframe/builder.hpp>

namespace kcframe {

// Only the flags of hidden variables' values are heeded in `allowed`.
inline Circuit project_on_top(const Circuit& in, const Flags& is_top, const Flags& allowed) {
  require(is_top.size() == in.sizes.size() && allowed.size() == in.value_count(),
          "one flag per variable and value is needed");
  Builder out(in.sizes);
  Ints made{kFalse, kTrue};
  std::vector<Arc> arcs;
  Pulse pulse;
  for (int32_t node = 2; node < in.node_count(); ++node) {
    int32_t label = in.labels[node];
    bool hidden = label >= 0 && !is_top[label];
    arcs.clear();
    for (int32_t arc = in.starts[node]; arc < in.starts[node + 1]; ++arc)
      if (!hidden || allowed[in.value_of(node, arc)])
        arcs.push_back({in.values[arc], made[in.children[arc]]});
    made.push_back(out.add(hidden ? kOr : label, arcs));
    pulse.tick();
  }
  return out.finish(made[in.root], in.order);
}

}  // namespace kcframe
