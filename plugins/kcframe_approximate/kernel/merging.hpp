// Makes a diagram smaller by merging vertices, so that it keeps its paths and gains few others.
//
// Layer by layer, a new vertex stands for a set of old ones. Merging two gives the paths into each
// the continuations that only the other had, which can be counted.
#pragma once

#include <map>

#include "scores.hpp"

namespace kcframe::approximate {

class Merger {
 public:
  Merger(const Diagram& old, Scores& scores, Clock& clock)
      : old_(old), scores_(scores), clock_(clock) {}

  // Two vertices merge if that adds less than this share of all paths.
  Diagram merged(double price) {
    Patch patch;
    std::vector<Vertex> current{{{0}, 1, 1}};
    for (int32_t at = 0; at < old_.height(); ++at) {
      Layer& layer = patch.layers.emplace_back();
      std::vector<Vertex> apart = successors(current, at, layer);
      Ints renamed(apart.size());
      current = clustered(apart, at + 1, price, renamed);
      for (Arc& arc : layer.arcs) arc.child = renamed[arc.child];
    }
    Diagram made(old_.sizes);
    made.replace(patch, clock_);
    return made;
  }

 private:
  static constexpr size_t kMostPartners = 64;

  struct Vertex {
    Ints members;
    double above, below;  // paths, each in a unit that the layer shares
  };

  std::vector<Vertex> successors(const std::vector<Vertex>& current, int32_t at, Layer& layer) {
    std::vector<Vertex> next;
    std::map<Ints, int32_t> numbers;
    std::vector<Ints> children(old_.sizes[at]);
    Ints values;
    for (const Vertex& vertex : current) {
      for (int32_t member : vertex.members)
        for (Arc arc : old_.layers[at].of(member)) {
          if (children[arc.value].empty()) values.push_back(arc.value);
          children[arc.value].push_back(arc.child);
        }
      std::sort(values.begin(), values.end());
      for (int32_t value : values) {
        Ints& members = children[value];
        clock_.tick(8 * members.size());
        std::sort(members.begin(), members.end());
        members.erase(std::unique(members.begin(), members.end()), members.end());
        auto [entry, fresh] = numbers.try_emplace(members, next.size());
        if (fresh) next.push_back({members, 0, 0});
        next[entry->second].above += vertex.above;
        layer.arcs.push_back({value, entry->second});
        members.clear();
      }
      values.clear();
      layer.close_node();
    }
    return next;
  }

  // The heaviest vertices go first, and each joins the earlier one that suits it best.
  std::vector<Vertex> clustered(std::vector<Vertex>& apart, int32_t at, double price,
                                Ints& renamed) {
    Reals below = scores_.below(old_, at, clock_);
    double most = *std::max_element(below.begin(), below.end()), above = 0, total = 0;
    for (double& each : below) each = std::exp(each - most);
    for (const Vertex& vertex : apart) above += vertex.above;
    for (Vertex& vertex : apart) {
      for (int32_t member : vertex.members) vertex.below += below[member];
      total += (vertex.above /= above) * vertex.below;
    }
    Ints ranked(apart.size());
    std::iota(ranked.begin(), ranked.end(), 0);
    std::stable_sort(ranked.begin(), ranked.end(), [&](int32_t a, int32_t b) {
      return apart[a].above * apart[a].below > apart[b].above * apart[b].below;
    });
    std::vector<Vertex> kept;
    Reals own(below.size());
    for (int32_t number : ranked) {
      const Vertex& vertex = apart[number];
      for (int32_t member : vertex.members) own[member] = below[member];
      size_t best = kept.size();
      double least = price * total, best_shared = 0;
      for (size_t other = best - std::min(best, kMostPartners); other < kept.size(); ++other) {
        double shared = 0;
        for (int32_t member : kept[other].members) shared += own[member];
        clock_.tick(kept[other].members.size());
        double added = vertex.above * std::max(0.0, kept[other].below - shared) +
                       kept[other].above * std::max(0.0, vertex.below - shared);
        if (added < least) best = other, least = added, best_shared = shared;
      }
      for (int32_t member : vertex.members) own[member] = 0;
      renamed[number] = static_cast<int32_t>(best);
      if (best == kept.size()) kept.push_back({{}, 0, 0});
      Ints members;
      std::set_union(vertex.members.begin(), vertex.members.end(), kept[best].members.begin(),
                     kept[best].members.end(), std::back_inserter(members));
      kept[best] = {std::move(members), kept[best].above + vertex.above,
                    kept[best].below + vertex.below - best_shared};
    }
    return kept;
  }

  const Diagram& old_;
  Scores& scores_;
  Clock& clock_;
};

}  // namespace kcframe::approximate
