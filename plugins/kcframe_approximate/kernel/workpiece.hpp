// A diagram under work: refined as a relaxation, or narrowed and trimmed as a restriction.
#pragma once

#include "splitting.hpp"

namespace kcframe::approximate {

struct Refinement {
  bool fits = true, applied = true, changed = false, holds = false;
  int64_t spread = 0;  // the widest among the classes
  double worth = 0;    // if not applied: how far the count's logarithm would fall for each new node
};

class Workpiece {
 public:
  Diagram diagram;
  Scores scores;
  int64_t created = 0;

  explicit Workpiece(Diagram start) : diagram(std::move(start)), scores(diagram.height()) {}

  // Left undone if it would grow beyond `most_nodes`, or its new nodes are not worth `price`.
  Refinement refine(Rule& rule, int64_t threshold, double most_nodes, double price, Clock& clock) {
    Refinement result;
    if (diagram.empty) return result.holds = true, result;
    Splitter splitter(diagram, rule, clock);
    if (splitter.subsumes()) return result.holds = true, result;
    auto patch = splitter.split(threshold, room(splitter, most_nodes));
    created += splitter.created;
    result.spread = splitter.widest_spread;
    if (!patch) return result.fits = result.applied = false, result;
    if (splitter.deleted) {
      double loss = price > 0 ? scores.loss(diagram, *patch, clock) : 0;
      diagram.settle(*patch, clock);
      if (patch->growth > 0) {
        result.fits = diagram.nodes + patch->growth <= most_nodes;
        result.worth = loss / patch->growth;
        result.applied = result.fits && result.worth >= price;
      }
      if (result.applied) commit(*patch);
      result.changed = result.applied;
    }
    result.holds = result.applied && result.spread == 0;
    return result;
  }

  // Keeps only paths that satisfy the rule, and says whether it kept all those.
  bool narrow(Rule& rule, double most_nodes, const Ints& witness, Clock& clock) {
    if (diagram.empty) return true;
    Splitter splitter(diagram, rule, clock);
    if (splitter.subsumes()) return true;
    auto patch = splitter.split(0, room(splitter, most_nodes));
    if (!patch) {
      double span = rule.scope.back() - rule.scope.front() + 1;
      Beam beam{scores, static_cast<int32_t>(std::min(2 + 2 * most_nodes / span, 1e8)), witness};
      patch = splitter.split(0, INFINITY, &beam);
      if (!patch) throw Expired();
    }
    diagram.settle(*patch, clock);
    commit(*patch);
    return !splitter.culled;
  }

  // Deletes the lowest-scoring vertices, until the diagram fits or is one vertex wide.
  void trim(double most_nodes, const Ints& witness, Clock& clock) {
    while (diagram.nodes > most_nodes) {
      std::vector<Flags> spared = on_paths({witness, scores.best_path(diagram, clock)});
      std::vector<Victim> victims = weaker_halves(spared, clock);
      if (victims.empty() && !witness.empty()) victims = weaker_halves(on_paths({witness}), clock);
      if (victims.empty()) return;
      // Each takes others with it, so a part of the excess is enough for one pass.
      double share = (1 - most_nodes / diagram.nodes) * kShareOfExcess;
      size_t count = 1 + static_cast<size_t>(share * (victims.size() - 1));
      std::nth_element(victims.begin(), victims.begin() + count - 1, victims.end());
      std::vector<Flags> doomed = on_paths({});
      for (size_t at = 0; at < count; ++at)
        doomed[victims[at].second.first][victims[at].second.second] = 1;
      Patch patch{0, {diagram.layers.begin(), diagram.layers.end()}};
      for (int32_t at = 0; at < diagram.height(); ++at)
        for (Arc& arc : patch.layers[at].arcs)
          if (doomed[at + 1][arc.child]) arc.child = kNone;
      diagram.settle(patch, clock);
      commit(patch);
    }
  }

  void restrict(int32_t layer, const Flags& allowed, Clock& clock) {
    diagram.restrict(layer, allowed, clock);
    scores.changed(0, diagram.height());
  }

 private:
  using Victim = std::pair<double, std::pair<int32_t, int32_t>>;
  static constexpr double kShareOfExcess = 0.7;

  // Splitting makes vertices that reduction will merge again, so it gets more than the budget.
  static double room(const Splitter& splitter, double most_nodes) {
    return 3.0 * splitter.old_vertices() + 8 * most_nodes + 256;
  }

  void commit(Patch& patch) {
    scores.changed(patch.first, patch.end());
    diagram.commit(patch);
  }

  std::vector<Flags> on_paths(std::initializer_list<Ints> paths) const {
    std::vector<Flags> marks;
    for (int32_t at = 0; at <= diagram.height(); ++at) marks.emplace_back(diagram.width(at));
    for (const Ints& path : paths) {
      int32_t node = 0;
      for (size_t at = 0; at < path.size(); ++at) {
        if ((node = diagram.layers[at].child(node, path[at])) == kNone) break;
        marks[at + 1][node] = 1;
      }
    }
    return marks;
  }

  // Taking no more of a layer keeps one pass from cutting the diagram in two.
  std::vector<Victim> weaker_halves(const std::vector<Flags>& spared, Clock& clock) {
    std::vector<Victim> victims, own;
    for (int32_t at = 1; at < diagram.height(); ++at) {
      const Reals &above = scores.above(diagram, at, clock),
                  &below = scores.below(diagram, at, clock);
      own.clear();
      for (int32_t node = 0; node < diagram.width(at); ++node)
        if (!spared[at][node]) own.push_back({above[node] + below[node], {at, node}});
      auto half = own.begin() + std::min<size_t>(own.size(), diagram.width(at) / 2);
      std::nth_element(own.begin(), half, own.end());
      victims.insert(victims.end(), own.begin(), half);
    }
    return victims;
  }
};

}  // namespace kcframe::approximate
