// Between layered diagrams and circuits. Layer i stands for the circuit's variable order[i].
#pragma once

#include <optional>
#include <unordered_map>

#include "diagram.hpp"

namespace kcframe::approximate {

// Nothing, unless the circuit has only decisions and they keep to the order.
inline std::optional<Diagram> from_circuit(const Circuit& c, Clock& clock) {
  Ints sizes, layer_of(c.order.size());
  for (int32_t variable : c.order) {
    layer_of[variable] = static_cast<int32_t>(sizes.size());
    sizes.push_back(c.sizes[variable]);
  }
  if (!c.only_decisions()) return std::nullopt;
  Diagram diagram(sizes);
  if (c.root == kFalse) diagram.clear();
  if (c.root <= kTrue) return diagram;
  Patch patch;
  Ints current{c.root};
  for (int32_t at = 0; at < diagram.height(); ++at) {
    Layer& layer = patch.layers.emplace_back();
    Ints next;
    std::unordered_map<int32_t, int32_t> numbers;
    auto number = [&](int32_t node) {
      auto [entry, is_new] = numbers.try_emplace(node, static_cast<int32_t>(next.size()));
      if (is_new) next.push_back(node);
      return entry->second;
    };
    for (int32_t node : current) {
      clock.tick(sizes[at]);
      if (node == kTrue || layer_of[c.labels[node]] > at) {
        for (int32_t value = 0, same = number(node); value < sizes[at]; ++value)
          layer.arcs.push_back({value, same});
      } else if (layer_of[c.labels[node]] == at) {
        for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
          layer.arcs.push_back({c.values[arc], number(c.children[arc])});
      } else {
        return std::nullopt;
      }
      layer.close_node();
    }
    current = std::move(next);
  }
  if (current != Ints{kTrue}) return std::nullopt;
  diagram.replace(patch, clock);
  return diagram;
}

inline Circuit to_circuit(const Diagram& diagram, const Ints& order) {
  require(order.size() == diagram.sizes.size(), "one variable for each layer");
  Ints sizes(order.size());
  for (size_t at = 0; at < order.size(); ++at) sizes.at(order[at]) = diagram.sizes[at];
  Builder builder(sizes);
  if (diagram.empty) return builder.finish(kFalse, order);
  Ints below{kTrue};
  std::vector<Arc> arcs;
  for (int32_t at = diagram.height() - 1; at >= 0; --at) {
    Ints made;
    for (int32_t node = 0; node < diagram.width(at); ++node) {
      arcs.clear();
      for (Arc arc : diagram.layers[at].of(node)) arcs.push_back({arc.value, below[arc.child]});
      made.push_back(builder.decide(order[at], arcs));
    }
    below = std::move(made);
  }
  return builder.finish(below[0], order);
}

}  // namespace kcframe::approximate
