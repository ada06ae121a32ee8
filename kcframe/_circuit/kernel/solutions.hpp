// Walks that read solutions off a smooth circuit: the cheapest, random ones, and all of them.
#pragma once

#include <random>

#include "passes.hpp"

namespace kcframe {

// Follows the arc that `choose(node)` names at each decision and OR; appends one value per
// variable.
template <class Choose>
void append_solution(const Circuit& c, Ints& solutions, Choose&& choose) {
  size_t row = solutions.size();
  solutions.resize(row + c.sizes.size());
  Ints pending{c.root};
  while (!pending.empty()) {
    int32_t node = pending.back();
    pending.pop_back();
    if (c.labels[node] == kAnd) {
      pending.insert(pending.end(), c.children.begin() + c.starts[node],
                     c.children.begin() + c.starts[node + 1]);
      continue;
    }
    int32_t arc = choose(node);
    if (c.labels[node] >= 0) solutions[row + c.labels[node]] = c.values[arc];
    pending.push_back(c.children[arc]);
  }
}

template <class Semiring>
auto through_arc(const Circuit& c, const Semiring& ring, const Numbers<Semiring>& inside,
                 int32_t node, int32_t arc) {
  auto total = ring.zero();
  ring.add_arc(total, inside[c.children[arc]], arc, c.value_of(node, arc));
  return total;
}

inline Ints cheapest_solution(const Circuit& c, const Cheapest& ring,
                              const Numbers<Cheapest>& inside) {
  Ints solution;
  append_solution(c, solution, [&](int32_t node) {
    int32_t arc = c.starts[node];
    while (through_arc(c, ring, inside, node, arc) != inside[node]) ++arc;
    return arc;
  });
  return solution;
}

inline Ints random_solutions(const Circuit& c, const LogWeight& ring,
                             const Numbers<LogWeight>& inside, size_t count, uint64_t seed) {
  std::mt19937_64 random(seed);
  Ints solutions;
  Pulse pulse;
  while (count--) {
    append_solution(c, solutions, [&](int32_t node) {
      // The standard's distributions differ between libraries; this does not.
      double left = static_cast<double>(random() >> 11) * 0x1p-53;
      int32_t chosen = -1;
      for (int32_t arc = c.starts[node]; arc < c.starts[node + 1] && left >= 0; ++arc) {
        double weight = through_arc(c, ring, inside, node, arc);
        if (ring.is_zero(weight)) continue;
        chosen = arc;
        left -= std::exp(weight - inside[node]);
      }
      pulse.tick();
      return chosen;
    });
  }
  return solutions;
}

// Counts through the solutions like an odometer whose digits are the arcs of the last walk.
class Enumerator {
 public:
  Enumerator(const Circuit& circuit, Flags allowed)
      : c_(circuit),
        allowed_(std::move(allowed)),
        alive_(upward(c_, Existence{allowed_})),
        done_(!alive_[c_.root]) {}

  // Appends up to `most` solutions and says how many.
  size_t take(size_t most, Ints& solutions) {
    size_t taken = 0;
    for (; taken < most && !done_; ++taken) {
      size_t depth = 0;
      append_solution(c_, solutions, [&](int32_t node) {
        if (depth == trail_.size()) trail_.emplace_back(node, open_arc(node, c_.starts[node]));
        return trail_[depth++].second;
      });
      advance();
    }
    return taken;
  }

 private:
  int32_t open_arc(int32_t node, int32_t arc) const {
    for (; arc < c_.starts[node + 1]; ++arc)
      if (through_arc(c_, Existence{allowed_}, alive_, node, arc)) return arc;
    return -1;
  }

  void advance() {
    for (; !trail_.empty(); trail_.pop_back()) {
      auto& [node, arc] = trail_.back();
      if ((arc = open_arc(node, arc + 1)) >= 0) return;
    }
    done_ = true;
  }

  const Circuit& c_;
  Flags allowed_, alive_;
  bool done_;
  std::vector<std::pair<int32_t, int32_t>> trail_;
};

}  // namespace kcframe
