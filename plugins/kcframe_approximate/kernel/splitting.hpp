// Semantic refinement: down the layers of a rule's scope, infeasible arcs are deleted and each
// vertex is split into one copy for each class of its incoming arcs.
#pragma once

#include <optional>

#include "futures.hpp"
#include "scores.hpp"

namespace kcframe::approximate {

constexpr int64_t kNoSplit = INT64_MAX;

// For a restricted diagram: too wide a layer loses its lowest-scoring vertices, but not `witness`.
struct Beam {
  Scores& scores;
  int32_t width;
  const Ints& witness;
};

class Splitter {
 public:
  bool deleted = false, culled = false;
  int64_t widest_spread = 0, created = 0;

  Splitter(const Diagram& diagram, Rule& rule, Clock& clock)
      : diagram_(diagram),
        rule_(rule),
        clock_(clock),
        first_(rule.scope.front()),
        end_(rule.scope.back() + 1),
        words_(rule.state_words),
        futures_(diagram, rule, clock) {}

  // Whether every path is known to satisfy the rule.
  bool subsumes() {
    Words state(words_);
    for (int32_t node = 0; node < diagram_.width(first_); ++node) {
      rule_.start(state.data());
      if (rule_.judge(0, state.data(), futures_.at(first_, node)) & kMayFail) return false;
    }
    return true;
  }

  Words whole_future() {
    Words all(futures_.at(first_, 0), futures_.at(first_, 1));
    for (int32_t node = 1; node < diagram_.width(first_); ++node)
      rule_.join(all.data(), futures_.at(first_, node));
    return all;
  }

  size_t old_vertices() const {
    size_t count = 0;
    for (int32_t at = first_; at < end_; ++at) count += diagram_.width(at);
    return count;
  }

  // Arcs within `threshold` of each other share a vertex. Nothing, if that takes over `room`.
  std::optional<Patch> split(int64_t threshold, double room, const Beam* beam = nullptr) {
    Patch patch{first_, {}};
    Vertices current;
    for (int32_t node = 0; node < diagram_.width(first_); ++node) {
      current.origins.push_back(node);
      current.states.resize((node + 1) * words_);
      rule_.start(&current.states[node * words_]);
    }
    Reals scores = beam ? beam->scores.above(diagram_, first_, clock_) : Reals();
    int32_t protect = beam && !beam->witness.empty() ? 0 : kNone;
    for (int32_t at = 0; at < first_ && protect != kNone; ++at)
      protect = diagram_.layers[at].child(protect, beam->witness[at]);
    for (int32_t at = first_, depth = 0; at < end_; ++at) {
      bool reads = rule_.scope[depth] == at;
      Layer& layer = patch.layers.emplace_back();
      Vertices next = arrivals(current, at, depth, reads, layer);
      depth += reads;
      if (at + 1 == end_) {
        rename(layer, next.origins);
        break;
      }
      if (threshold > 0) next = clustered(next, depth, threshold, layer);
      if (beam) {
        scores = beam->scores.downward(layer, at, scores, next.size());
        if (protect != kNone) protect = layer.child(protect, beam->witness[at]);
        cull(*beam, at + 1, next, scores, protect, layer);
      }
      count_copies(next, at + 1);
      if ((room -= next.size()) < 0 || next.states.size() > kMostWords) return std::nullopt;
      current = std::move(next);
    }
    return patch;
  }

 private:
  static constexpr size_t kMostWords = size_t{1} << 27;

  struct Vertices {
    Ints origins;  // the vertex that each is a copy of
    Words states;
    int32_t size() const { return static_cast<int32_t>(origins.size()); }
  };

  // Fills `layer` with the feasible arcs, each leading to a vertex for its child and its state.
  Vertices arrivals(const Vertices& current, int32_t at, int32_t depth, bool reads, Layer& layer) {
    const Layer& old = diagram_.layers[at];
    size_t arcs = 0;
    for (int32_t origin : current.origins) arcs += old.of(origin).size();
    layer.arcs.reserve(arcs);
    Numbering numbers(arcs);
    Vertices next;
    Words state(words_);
    auto arrive = [&](const Word* from, Arc arc) {
      clock_.tick(words_);
      if (reads)
        rule_.step(depth, from, arc.value, state.data());
      else
        std::copy_n(from, words_, state.data());
      if (!(rule_.judge(depth + reads, state.data(), futures_.at(at + 1, arc.child)) & kMayHold))
        return kNone;
      int32_t number =
          numbers.find_or_add(mix(VectorHash{}(state), arc.child), next.size(), [&](int32_t other) {
            return next.origins[other] == arc.child &&
                   std::equal(state.begin(), state.end(), &next.states[other * words_]);
          });
      if (number == next.size()) {
        next.origins.push_back(arc.child);
        next.states.insert(next.states.end(), state.begin(), state.end());
      }
      return number;
    };
    for (int32_t vertex = 0; vertex < current.size(); ++vertex) {
      int32_t previous = kNone, target = kNone;
      for (Arc arc : old.of(current.origins[vertex])) {
        if (reads || arc.child != previous) target = arrive(&current.states[vertex * words_], arc);
        previous = arc.child;
        deleted |= target == kNone;
        if (target != kNone) layer.arcs.push_back({arc.value, target});
      }
      layer.close_node();
    }
    return next;
  }

  // Sorting brings near states together; each joins the class before it if that stays narrow.
  Vertices clustered(const Vertices& apart, int32_t depth, int64_t threshold, Layer& layer) {
    Ints sorted(apart.size()), renamed(apart.size());
    std::iota(sorted.begin(), sorted.end(), 0);
    auto state_of = [&](int32_t vertex) { return &apart.states[vertex * words_]; };
    std::sort(sorted.begin(), sorted.end(), [&](int32_t a, int32_t b) {
      if (apart.origins[a] != apart.origins[b]) return apart.origins[a] < apart.origins[b];
      return std::lexicographical_compare(state_of(a), state_of(a) + words_, state_of(b),
                                          state_of(b) + words_,
                                          [](Word x, Word y) { return int64_t(x) < int64_t(y); });
    });
    Vertices classes;
    Words merged(words_);
    auto joins_last = [&](int32_t vertex) {
      if (classes.size() == 0 || classes.origins.back() != apart.origins[vertex]) return false;
      Word* last = &classes.states[classes.states.size() - words_];
      std::copy_n(last, words_, merged.data());
      rule_.merge(depth, merged.data(), state_of(vertex));
      int64_t spread = rule_.spread(merged.data());
      if (spread > threshold) return false;
      widest_spread = std::max(widest_spread, spread);
      std::copy(merged.begin(), merged.end(), last);
      return true;
    };
    for (int32_t vertex : sorted) {
      clock_.tick(words_);
      if (!joins_last(vertex)) {
        classes.origins.push_back(apart.origins[vertex]);
        classes.states.insert(classes.states.end(), state_of(vertex), state_of(vertex) + words_);
      }
      renamed[vertex] = classes.size() - 1;
    }
    rename(layer, renamed);
    return classes;
  }

  void cull(const Beam& beam, int32_t at, Vertices& vertices, Reals& scores, int32_t& protect,
            Layer& layer) {
    int32_t width = std::max(beam.width, 2 * diagram_.width(at));
    if (vertices.size() <= width) return;
    culled = true;
    const Reals& below = beam.scores.below(diagram_, at, clock_);
    Ints ranked(vertices.size()), renamed(vertices.size(), kNone);
    std::iota(ranked.begin(), ranked.end(), 0);
    auto worth = [&](int32_t vertex) {
      return vertex == protect ? INFINITY : scores[vertex] + below[vertices.origins[vertex]];
    };
    std::nth_element(ranked.begin(), ranked.begin() + width, ranked.end(),
                     [&](int32_t a, int32_t b) { return worth(a) > worth(b); });
    Vertices kept;
    Reals kept_scores;
    for (int32_t rank = 0; rank < width; ++rank) {
      const Word* state = &vertices.states[ranked[rank] * words_];
      renamed[ranked[rank]] = rank;
      kept.origins.push_back(vertices.origins[ranked[rank]]);
      kept.states.insert(kept.states.end(), state, state + words_);
      kept_scores.push_back(scores[ranked[rank]]);
    }
    rename(layer, renamed);
    if (protect != kNone) protect = renamed[protect];
    vertices = std::move(kept);
    scores = std::move(kept_scores);
  }

  // A vertex that is not split stays as it was; one that is counts with all its copies.
  void count_copies(const Vertices& vertices, int32_t at) {
    Ints copies(diagram_.width(at));
    for (int32_t origin : vertices.origins) ++copies[origin];
    for (int32_t count : copies) created += count > 1 ? count : 0;
  }

  static void rename(Layer& layer, const Ints& renamed) {
    for (Arc& arc : layer.arcs) arc.child = renamed[arc.child];
  }

  const Diagram& diagram_;
  Rule& rule_;
  Clock& clock_;
  int32_t first_, end_;
  size_t words_;
  Futures futures_;
};

}  // namespace kcframe::approximate
