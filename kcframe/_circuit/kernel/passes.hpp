// The two passes over a smooth circuit that every query is made of.
#pragma once

#include "semirings.hpp"

namespace kcframe {

template <class Semiring>
using Numbers = std::vector<typename Semiring::Number>;

// Each node's total. With `root_only`, a total is dropped after its last use, to save memory.
template <class Semiring>
Numbers<Semiring> upward(const Circuit& c, const Semiring& ring, bool root_only = false) {
  Ints last_use;
  if (root_only) {
    last_use.resize(c.node_count());
    for (int32_t node = 2; node < c.node_count(); ++node)
      for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
        last_use[c.children[arc]] = node;
  }
  Numbers<Semiring> inside(c.node_count(), ring.zero());
  inside[kTrue] = ring.one();
  Pulse pulse;
  for (int32_t node = 2; node < c.node_count(); ++node) {
    int32_t begin = c.starts[node], end = c.starts[node + 1];
    auto total = ring.zero();
    if (c.labels[node] == kAnd) {
      total = inside[c.children[begin]];
      for (int32_t arc = begin + 1; arc < end; ++arc)
        total = ring.times(total, inside[c.children[arc]]);
    } else {
      for (int32_t arc = begin; arc < end; ++arc)
        ring.add_arc(total, inside[c.children[arc]], arc, c.value_of(node, arc));
    }
    inside[node] = std::move(total);
    if (root_only)
      for (int32_t arc = begin; arc < end; ++arc)
        if (last_use[c.children[arc]] == node) inside[c.children[arc]] = ring.zero();
    pulse.tick(end - begin);
  }
  return inside;
}

// For each value, the total over the solutions that have it. With `apart`, the independent parts
// at the top do not multiply each other's totals, which keeps the numbers short.
template <class Semiring>
Numbers<Semiring> per_value(const Circuit& c, const Semiring& ring, const Numbers<Semiring>& inside,
                            bool apart = false) {
  Numbers<Semiring> outside(c.node_count(), ring.zero()), totals(c.value_count(), ring.zero()),
      later;
  for (Ints pending{c.root}; !pending.empty();) {
    int32_t node = pending.back();
    pending.pop_back();
    if (apart && c.labels[node] == kAnd)
      pending.insert(pending.end(), c.children.begin() + c.starts[node],
                     c.children.begin() + c.starts[node + 1]);
    else
      outside[node] = ring.one();
  }
  Pulse pulse;
  for (int32_t node = c.root; node > kTrue; --node) {
    auto above = std::move(outside[node]);
    // With signed weights a node's total can be zero although its parts are not.
    if (ring.is_zero(above) || (!Semiring::kCancels && ring.is_zero(inside[node]))) continue;
    int32_t begin = c.starts[node], end = c.starts[node + 1];
    pulse.tick(end - begin);
    if (c.labels[node] == kAnd) {
      later.assign(end - begin, ring.one());
      for (int32_t arc = end - 1; arc > begin; --arc)
        later[arc - begin - 1] = ring.times(later[arc - begin], inside[c.children[arc]]);
      for (int32_t arc = begin; arc < end; ++arc) {
        ring.add(outside[c.children[arc]], ring.times(above, later[arc - begin]));
        if (arc + 1 < end) above = ring.times(above, inside[c.children[arc]]);
      }
      continue;
    }
    for (int32_t arc = begin; arc < end; ++arc) {
      int32_t child = c.children[arc], value = c.value_of(node, arc);
      ring.add_arc(outside[child], above, arc, value);
      if (value >= 0) ring.add_arc(totals[value], ring.times(above, inside[child]), arc, value);
    }
  }
  return totals;
}

}  // namespace kcframe
