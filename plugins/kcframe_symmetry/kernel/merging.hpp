// Merges the parts of a finished circuit that are equal under a permutation.
#pragma once

#include "permutations.hpp"

namespace kcframe::symmetry {

// What dropping a node would save, with each shared descendant divided among its parents. Counting
// only what it has to itself would undervalue families of parts that can all go.
inline std::vector<double> shares_of_size(const Circuit& c) {
  Ints parents(c.node_count());
  for (int32_t child : c.children) ++parents[child];
  std::vector<double> shares(c.node_count());
  for (int32_t node = 2; node < c.node_count(); ++node) {
    shares[node] = 1;
    for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
      shares[node] += 1 + shares[c.children[arc]] / parents[c.children[arc]];
  }
  return shares;
}

// The highest nodes come first, so that what lies below a merged one is never looked at.
inline Ints by_falling_height(const Circuit& c) {
  Ints heights(c.node_count()), nodes;
  for (int32_t node = 2; node < c.node_count(); ++node) {
    nodes.push_back(node);
    for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
      heights[node] = std::max(heights[node], heights[c.children[arc]] + 1);
  }
  std::stable_sort(nodes.begin(), nodes.end(),
                   [&](int32_t a, int32_t b) { return heights[a] > heights[b]; });
  return nodes;
}

// A node is merged if each entry of the permutation saves at least `price`. Returns the root.
inline int32_t merge(const Circuit& c, const Ints& kinds, double price, uint64_t work,
                     PermutingBuilder& out) {
  constexpr size_t kMostCandidates = 16;
  Isomorphism isomorphism(c, kinds);
  std::vector<double> shares = shares_of_size(c);
  std::unordered_map<uint64_t, Ints> kept;
  std::unordered_map<int32_t, std::pair<int32_t, Entries>> merged;
  Ints nodes = by_falling_height(c), made(c.node_count(), kTrue);
  Flags reached(c.node_count());
  reached[c.root] = 1;
  made[kFalse] = kFalse;
  for (int32_t node : nodes) {
    if (!reached[node]) continue;
    Ints& alike = kept[isomorphism.shapes[node]];
    double most = price > 0 ? shares[node] / price - 1e-6 : c.value_count();
    for (size_t tried = 0; tried < std::min(alike.size(), kMostCandidates); ++tried) {
      if (isomorphism.pulse.work() > work || most < 1) break;
      int32_t other = alike[alike.size() - 1 - tried];
      if (auto entries = isomorphism.find(other, node, most)) {
        most = static_cast<double>(entries->size()) - 1;
        merged[node] = {other, std::move(*entries)};
      }
    }
    if (merged.count(node)) continue;
    alike.push_back(node);
    for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
      reached[c.children[arc]] = 1;
  }
  // A merged node is made on first use, since its model may come later among those of its height.
  auto made_of = [&](int32_t node) {
    auto found = merged.find(node);
    return found == merged.end() ? made[node]
                                 : out.permuted(made[found->second.first], found->second.second);
  };
  std::vector<Arc> arcs;
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
    if (!reached[*node] || merged.count(*node)) continue;
    arcs.clear();
    for (int32_t arc = c.starts[*node]; arc < c.starts[*node + 1]; ++arc)
      arcs.push_back({c.values[arc], made_of(c.children[arc])});
    made[*node] = out.add(c.labels[*node], arcs);
    isomorphism.pulse.tick(arcs.size());
  }
  return made[c.root];
}

}  // namespace kcframe::symmetry
