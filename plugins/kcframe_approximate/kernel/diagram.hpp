// A reduced MDD in layers. No arc skips a layer, and every node lies on a path.
#pragma once

#include <deque>
#include <kcframe/builder.hpp>

#include "clock.hpp"

namespace kcframe::approximate {

constexpr int32_t kNone = -1;

// Numbers things that are stored elsewhere, giving equal ones the same number.
class Numbering {
 public:
  explicit Numbering(size_t most) {
    size_t slots = 4;
    while (slots < 2 * most) slots *= 2;
    slots_.assign(slots, kNone);
  }

  template <class Equals>
  int32_t find_or_add(uint64_t hash, int32_t fresh, Equals&& equals) {
    for (size_t at = hash;; ++at) {
      int32_t& slot = slots_[at & (slots_.size() - 1)];
      if (slot == kNone) return slot = fresh;
      if (equals(slot)) return slot;
    }
  }

 private:
  Ints slots_;
};

struct Layer {
  Ints starts{0};         // node n owns the arcs starts[n] .. starts[n + 1]
  std::vector<Arc> arcs;  // a child is a node of the next layer

  struct Range {
    const Arc *first, *last;
    const Arc* begin() const { return first; }
    const Arc* end() const { return last; }
    int32_t size() const { return static_cast<int32_t>(last - first); }
  };

  int32_t width() const { return static_cast<int32_t>(starts.size()) - 1; }
  Range of(int32_t node) const {
    return {arcs.data() + starts[node], arcs.data() + starts[node + 1]};
  }
  void close_node() { starts.push_back(static_cast<int32_t>(arcs.size())); }

  int32_t child(int32_t node, int32_t value) const {
    for (Arc arc : of(node))
      if (arc.value == value) return arc.child;
    return kNone;
  }

  // The nodes that remain when those with one child for every value are skipped.
  int64_t deciding(int32_t values) const {
    int64_t count = 0;
    for (int32_t node = 0; node < width(); ++node) {
      Range out = of(node);
      auto like_first = [&](Arc arc) { return arc.child == out.first->child; };
      count += out.size() < values || !std::all_of(out.first, out.last, like_first);
    }
    return count;
  }

  // Without dead and equal nodes. `renamed` maps children on entry (empty: to themselves), and
  // this layer's nodes on return.
  Layer reduced(Ints& renamed) const {
    Layer kept;
    kept.arcs.reserve(arcs.size());
    Numbering numbers(width());
    Ints own(width(), kNone);
    for (int32_t node = 0; node < width(); ++node) {
      uint64_t hash = 0;
      for (Arc arc : of(node)) {
        if (arc.child != kNone && !renamed.empty()) arc.child = renamed[arc.child];
        if (arc.child == kNone) continue;
        kept.arcs.push_back(arc);
        hash = mix(hash + 1, uint64_t(arc.value) << 32 | uint32_t(arc.child));
      }
      Range fresh{kept.arcs.data() + kept.starts.back(), kept.arcs.data() + kept.arcs.size()};
      if (fresh.size() == 0) continue;
      own[node] = numbers.find_or_add(hash, kept.width(), [&](int32_t other) {
        return std::equal(fresh.first, fresh.last, kept.of(other).first, kept.of(other).last,
                          [](Arc a, Arc b) { return a.value == b.value && a.child == b.child; });
      });
      if (own[node] == kept.width())
        kept.close_node();
      else
        kept.arcs.resize(kept.starts.back());
    }
    renamed = std::move(own);
    return kept;
  }

  // Only the nodes that `parent` leads to, whose arcs are renumbered to suit.
  Layer reached_from(Layer& parent) const {
    Ints renamed(width(), kNone);
    for (Arc arc : parent.arcs) renamed[arc.child] = 0;
    Layer kept;
    for (int32_t node = 0; node < width(); ++node) {
      if (renamed[node] == kNone) continue;
      renamed[node] = kept.width();
      kept.arcs.insert(kept.arcs.end(), of(node).first, of(node).last);
      kept.close_node();
    }
    for (Arc& arc : parent.arcs) arc.child = renamed[arc.child];
    return kept;
  }
};

// New layers from `first` down. Working on a patch leaves the diagram whole if time runs out.
struct Patch {
  int32_t first = 0;
  std::deque<Layer> layers;
  int64_t growth = 0;
  bool empty = false;

  int32_t end() const { return first + static_cast<int32_t>(layers.size()); }
};

struct Diagram {
  Ints sizes;
  std::vector<Layer> layers;  // the last one's arcs lead to node 0, the terminal
  int64_t nodes = 0;          // as a circuit counts them
  bool empty = false;

  explicit Diagram(Ints domain_sizes) : sizes(std::move(domain_sizes)), layers(sizes.size()) {
    for (size_t at = 0; at < sizes.size(); ++at) {
      for (int32_t value = 0; value < sizes[at]; ++value) layers[at].arcs.push_back({value, 0});
      layers[at].close_node();
    }
  }

  int32_t height() const { return static_cast<int32_t>(sizes.size()); }
  int32_t width(int32_t layer) const { return layer == height() ? 1 : layers[layer].width(); }

  void clear() {
    layers.assign(sizes.size(), Layer());
    nodes = 0;
    empty = true;
  }

  // Reduces a patch whose first layer and last children are numbered as the diagram's are, and
  // extends it as far up and down as the change reaches.
  void settle(Patch& patch, Clock& clock) const {
    Ints renamed;
    for (auto layer = patch.layers.rbegin(); layer != patch.layers.rend(); ++layer) {
      clock.tick(layer->arcs.size() + 1);
      *layer = layer->reduced(renamed);
    }
    while (patch.first > 0 && patch.layers.front().width() < width(patch.first)) {
      clock.tick(layers[--patch.first].arcs.size());
      patch.layers.push_front(layers[patch.first].reduced(renamed));
    }
    patch.empty = patch.layers.front().width() == 0;
    if (patch.empty) {
      patch.growth = -nodes;
      return;
    }
    for (size_t at = 1; at < patch.layers.size(); ++at)
      patch.layers[at] = patch.layers[at].reached_from(patch.layers[at - 1]);
    while (patch.end() < height()) {
      const Layer& next = layers[patch.end()];
      clock.tick(next.arcs.size());
      Layer kept = next.reached_from(patch.layers.back());
      if (kept.width() == next.width()) break;
      patch.layers.push_back(std::move(kept));
    }
    for (int32_t at = patch.first; at < patch.end(); ++at)
      patch.growth +=
          patch.layers[at - patch.first].deciding(sizes[at]) - layers[at].deciding(sizes[at]);
  }

  void commit(Patch& patch) {
    if (patch.empty) return clear();
    std::move(patch.layers.begin(), patch.layers.end(), layers.begin() + patch.first);
    nodes += patch.growth;
  }

  void replace(Patch& patch, Clock& clock) {
    if (patch.layers.empty()) return;
    settle(patch, clock);
    commit(patch);
  }

  void restrict(int32_t layer, const Flags& allowed, Clock& clock) {
    require(static_cast<int32_t>(allowed.size()) == sizes.at(layer), "one flag for each value");
    if (empty) return;
    Patch patch{layer, {layers[layer]}};
    for (Arc& arc : patch.layers[0].arcs)
      if (!allowed[arc.value]) arc.child = kNone;
    replace(patch, clock);
  }

  std::vector<Ints> domains() const {
    std::vector<Ints> found(sizes.size());
    for (size_t at = 0; at < sizes.size(); ++at) {
      Flags seen(sizes[at]);
      for (Arc arc : layers[at].arcs) seen[arc.value] = 1;
      for (int32_t value = 0; value < sizes[at]; ++value)
        if (seen[value]) found[at].push_back(value);
    }
    return found;
  }
};

}  // namespace kcframe::approximate
