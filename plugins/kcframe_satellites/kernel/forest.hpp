// Ordered diagrams that share their nodes and their order, and a recursion over them with no stack.
#pragma once

#include <kcframe/builder.hpp>
#include <unordered_map>
#include <utility>

namespace kcframe::satellites {

class Forest {
 public:
  Forest(Ints sizes, const Ints& order) : builder(sizes), order_(order), level_of_(sizes.size()) {
    Circuit(std::move(sizes)).set_order(order);
    for (size_t level = 0; level < order.size(); ++level)
      level_of_[order[level]] = static_cast<int32_t>(level);
  }

  Builder builder;

  const Circuit& nodes() const { return builder.circuit(); }
  const Ints& order() const { return order_; }
  int32_t bottom() const { return static_cast<int32_t>(order_.size()); }
  int32_t level(int32_t node) const {
    return node <= kTrue ? bottom() : level_of_[nodes().labels[node]];
  }
  int32_t level_of(int32_t variable) const { return level_of_[variable]; }

  // Where a value of `variable` leads from a node at or below it.
  int32_t child(int32_t node, int32_t variable, int32_t value) const {
    const Circuit& c = nodes();
    if (c.labels[node] != variable) return node;
    auto end = c.values.begin() + c.starts[node + 1],
         found = std::lower_bound(c.values.begin() + c.starts[node], end, value);
    return found != end && *found == value ? c.children[found - c.values.begin()] : kFalse;
  }

  // Calls `visit(value, child)` for each value of `variable` that does not lead to false.
  template <class Visit>
  void for_each_arc(int32_t node, int32_t variable, Visit&& visit) const {
    const Circuit& c = nodes();
    if (c.labels[node] != variable)
      for (int32_t value = 0; value < c.sizes[variable]; ++value) visit(value, node);
    else
      for (int32_t arc = c.starts[node]; arc < c.starts[node + 1]; ++arc)
        visit(c.values[arc], c.children[arc]);
  }

  // The inner nodes below the roots, children first.
  Ints below(const Ints& roots) const {
    Flags met(nodes().node_count());
    Ints listed, pending = roots;
    while (!pending.empty()) {
      int32_t node = pending.back();
      pending.pop_back();
      require(node >= 0 && node < nodes().node_count(), "no such node");
      if (node <= kTrue || std::exchange(met[node], 1)) continue;
      listed.push_back(node);
      pending.insert(pending.end(), nodes().children.begin() + nodes().starts[node],
                     nodes().children.begin() + nodes().starts[node + 1]);
    }
    std::sort(listed.begin(), listed.end());
    return listed;
  }

  // Their nodes and arcs together.
  size_t size(const Ints& roots) const {
    size_t size = 0;
    for (int32_t node : below(roots)) size += 1 + nodes().starts[node + 1] - nodes().starts[node];
    return size;
  }

 private:
  Ints order_, level_of_;
};

// Solves `start` by memoised recursion. `open(state, steps)` returns a result at once, or kOpen
// after listing (value, state) steps; `close(state, arcs)` then gets each step's result.
constexpr int32_t kOpen = INT32_MIN;

template <class State, class Hash, class Open, class Close>
int32_t recurse(State start, Open&& open, Close&& close) {
  struct Frame {
    State state;
    std::vector<std::pair<int32_t, State>> steps;
    std::vector<Arc> arcs;
  };
  std::unordered_map<State, int32_t, Hash> known;
  std::vector<Frame> frames(1);
  frames[0].steps.emplace_back(0, std::move(start));
  for (Pulse pulse;; pulse.tick()) {
    Frame& frame = frames.back();
    if (frame.arcs.size() == frame.steps.size()) {
      if (frames.size() == 1) return frame.arcs[0].child;
      int32_t result = close(frame.state, frame.arcs);
      known.emplace(std::move(frame.state), result);
      frames.pop_back();
      frames.back().arcs.back().child = result;
      continue;
    }
    auto& [value, state] = frame.steps[frame.arcs.size()];
    auto found = known.find(state);
    Frame next{std::move(state), {}, {}};
    int32_t result = found != known.end() ? found->second : open(next.state, next.steps);
    frame.arcs.push_back({value, result});
    if (result == kOpen) frames.push_back(std::move(next));
  }
}

using Pair = std::pair<int32_t, int32_t>;
struct PairHash {
  size_t operator()(Pair pair) const { return mix(mix(1, pair.first), pair.second); }
};

}  // namespace kcframe::satellites
