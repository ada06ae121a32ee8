// Makes circuits. Equal nodes are shared and constants are folded, so no inner node is false.
#pragma once

#include <nanobind/stl/vector.h>

#include "circuit.hpp"

namespace kcframe {

struct Arc {
  int32_t value, child;
};

class Builder {
 public:
  // A decision with one child for all values is dropped, unless the circuit is to be smooth.
  explicit Builder(Ints sizes, bool keep_redundant = false)
      : circuit_(std::move(sizes)), keep_redundant_(keep_redundant), slots_(64, kFalse) {}

  const Circuit& circuit() const { return circuit_; }

  int32_t decide(int32_t variable, const std::vector<Arc>& arcs) {
    require(variable >= 0 && variable < circuit_.variable_count(), "no such variable");
    kept_.clear();
    int32_t previous = -1;
    for (Arc arc : arcs) {
      require(previous < arc.value && arc.value < circuit_.sizes[variable],
              "a value is out of place");
      previous = arc.value;
      if (checked(arc.child) != kFalse) kept_.push_back(arc);
    }
    if (kept_.empty()) return kFalse;
    auto like_first = [&](Arc arc) { return arc.child == kept_[0].child; };
    if (!keep_redundant_ && kept_.size() == static_cast<size_t>(circuit_.sizes[variable]) &&
        std::all_of(kept_.begin(), kept_.end(), like_first))
      return kept_[0].child;
    return intern(variable);
  }

  int32_t conjoin(const Ints& children) { return gate(kAnd, children); }
  int32_t disjoin(const Ints& children) { return gate(kOr, children); }

  // A node with any label; the values on the arcs of an AND or OR are ignored.
  int32_t add(int32_t label, const std::vector<Arc>& arcs) {
    if (label != kAnd && label != kOr) return decide(label, arcs);
    Ints children;
    for (Arc arc : arcs) children.push_back(arc.child);
    return gate(label, children);
  }

  // The nodes that `root` reaches, as a circuit of their own.
  Circuit finish(int32_t root, Ints order) const {
    const Circuit& all = circuit_;
    Flags reached(all.node_count());
    reached.at(checked(root)) = 1;
    for (int32_t node = root; node > kTrue; --node)
      if (reached[node])
        for (int32_t arc = all.starts[node]; arc < all.starts[node + 1]; ++arc)
          reached[all.children[arc]] = 1;
    Circuit kept(all.sizes);
    kept.set_order(std::move(order));
    Ints renamed(all.node_count(), kFalse);
    renamed[kTrue] = kTrue;
    for (int32_t node = 2; node <= root; ++node) {
      if (!reached[node]) continue;
      renamed[node] = kept.node_count();
      kept.labels.push_back(all.labels[node]);
      for (int32_t arc = all.starts[node]; arc < all.starts[node + 1]; ++arc) {
        kept.children.push_back(renamed[all.children[arc]]);
        kept.values.push_back(all.values[arc]);
      }
      kept.starts.push_back(static_cast<int32_t>(kept.children.size()));
    }
    kept.root = renamed[root];
    return kept;
  }

 private:
  int32_t checked(int32_t node) const {
    require(node >= 0 && node < circuit_.node_count(), "a node is used before it is made");
    return node;
  }

  int32_t gate(int32_t label, const Ints& children) {
    int32_t neutral = label == kAnd ? kTrue : kFalse;
    kept_.clear();
    for (int32_t child : children) {
      if (checked(child) == 1 - neutral && (label == kAnd || !keep_redundant_)) return child;
      if (child != neutral) kept_.push_back({0, child});
    }
    if (kept_.empty()) return neutral;
    if (kept_.size() == 1) return kept_[0].child;
    std::sort(kept_.begin(), kept_.end(), [](Arc a, Arc b) { return a.child < b.child; });
    return intern(label);
  }

  int32_t intern(int32_t label) {
    Circuit& c = circuit_;
    uint64_t hash = mix(1, static_cast<uint32_t>(label));
    for (Arc arc : kept_) hash = mix(hash, static_cast<uint64_t>(arc.value) << 32 | arc.child);
    size_t slot = hash & (slots_.size() - 1);
    for (; slots_[slot] != kFalse; slot = (slot + 1) & (slots_.size() - 1))
      if (hashes_[slots_[slot]] == static_cast<uint32_t>(hash) && matches(slots_[slot], label))
        return slots_[slot];
    if (c.children.size() + kept_.size() >= INT32_MAX) throw std::bad_alloc();
    int32_t node = slots_[slot] = c.node_count();
    hashes_.push_back(static_cast<uint32_t>(hash));
    c.labels.push_back(label);
    for (Arc arc : kept_) {
      c.children.push_back(arc.child);
      c.values.push_back(arc.value);
    }
    c.starts.push_back(static_cast<int32_t>(c.children.size()));
    if (c.labels.size() * 2 > slots_.size()) grow();
    return node;
  }

  bool matches(int32_t node, int32_t label) const {
    const Circuit& c = circuit_;
    int32_t at = c.starts[node];
    if (c.labels[node] != label || static_cast<size_t>(c.starts[node + 1] - at) != kept_.size())
      return false;
    for (Arc arc : kept_) {
      if (c.children[at] != arc.child || c.values[at] != arc.value) return false;
      ++at;
    }
    return true;
  }

  void grow() {
    slots_.assign(slots_.size() * 2, kFalse);
    for (int32_t node = 2; node < circuit_.node_count(); ++node) {
      size_t slot = hashes_[node] & (slots_.size() - 1);
      while (slots_[slot] != kFalse) slot = (slot + 1) & (slots_.size() - 1);
      slots_[slot] = node;
    }
  }

  Circuit circuit_;
  bool keep_redundant_;
  Ints slots_;
  std::vector<uint32_t> hashes_{0, 0};
  std::vector<Arc> kept_;
};

// A circuit from arrays that nobody vouches for. They leave out the two constant nodes.
inline Circuit from_arrays(Ints sizes, Ints order, const Ints& labels, const Ints& widths,
                           const Ints& children, const Ints& values, int32_t root) {
  require(labels.size() == widths.size() && children.size() == values.size(),
          "the arrays' lengths disagree");
  Builder builder(std::move(sizes));
  Ints made{kFalse, kTrue};
  auto made_from = [&](int32_t node) {
    require(node >= 0 && static_cast<size_t>(node) < made.size(),
            "a node is used before it is made");
    return made[node];
  };
  std::vector<Arc> arcs;
  Pulse pulse;
  size_t at = 0;
  for (size_t node = 0; node < labels.size(); ++node) {
    require(widths[node] >= 0 && at + widths[node] <= children.size(),
            "a node has more arcs than exist");
    arcs.clear();
    for (size_t end = at + widths[node]; at < end; ++at)
      arcs.push_back({values[at], made_from(children[at])});
    made.push_back(builder.add(labels[node], arcs));
    pulse.tick();
  }
  require(at == children.size(), "some arcs belong to no node");
  return builder.finish(made_from(root), std::move(order));
}

// From Python's Circuit. Needs the GIL.
inline Circuit circuit_of(nb::handle circuit) {
  auto arrays = nb::cast<std::vector<nb::object>>(circuit.attr("arrays")());
  auto array = [&](size_t at) { return copy_of(nb::cast<Buffer<int32_t>>(arrays.at(at))); };
  return from_arrays(nb::cast<Ints>(circuit.attr("sizes")), nb::cast<Ints>(circuit.attr("order")),
                     array(0), array(1), array(2), array(3),
                     nb::cast<int32_t>(circuit.attr("root")));
}

}  // namespace kcframe
