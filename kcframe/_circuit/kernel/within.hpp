// The solutions of a smooth circuit that lie in any of some boxes, which must not overlap.
#pragma once

#include <kcframe/builder.hpp>

namespace kcframe {

// A box is the numbers of the values that it excludes. What it does not touch stays shared.
inline Circuit within_any(const Circuit& c, const std::vector<Ints>& boxes) {
  Builder out(c.sizes);
  Flags excluded(c.value_count());
  std::vector<Arc> arcs;
  Pulse pulse;
  auto copied = [&](const Ints* plain) {
    Ints made{kFalse, kTrue};
    for (int32_t node = 2; node < c.node_count(); ++node) {
      bool touched = !plain;
      arcs.clear();
      for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc) {
        int32_t value = c.value_of(node, arc), child = c.children[arc];
        arcs.push_back({c.values[arc], value >= 0 && excluded[value] ? kFalse : made[child]});
        touched = touched || arcs.back().child != (*plain)[child];
      }
      pulse.tick(arcs.size());
      made.push_back(touched ? out.add(c.labels[node], arcs) : (*plain)[node]);
    }
    return made;
  };
  Ints plain = copied(nullptr), roots;
  for (const Ints& box : boxes) {
    for (int32_t value : box) excluded.at(value) = 1;
    roots.push_back(copied(&plain)[c.root]);
    for (int32_t value : box) excluded[value] = 0;
  }
  return out.finish(out.disjoin(roots), c.order);
}

}  // namespace kcframe
