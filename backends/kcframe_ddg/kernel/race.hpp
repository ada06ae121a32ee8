// No one kind of decomposition suits every formula. So once the search under min-fill has run for
// a while, a second one under a nested dissection takes turns with it. They share the cache, and
// whichever has the better pace gets the longer turns.
#pragma once

#include <nanobind/stl/function.h>
#include <nanobind/stl/vector.h>

#include "search.hpp"

namespace kcframe::search {

// What Python's SearchTask says, copied so that the search needs no GIL.
struct Task {
  explicit Task(nb::handle task)
      : variables(nb::cast<int32_t>(task.attr("variables"))),
        clauses(copy_of(nb::cast<Buffer<int32_t>>(task.attr("clauses")))),
        groups(copy_of(nb::cast<Buffer<int32_t>>(task.attr("groups")))),
        tiers(nb::cast<Ints>(task.attr("tiers"))),
        splits(nb::cast<bool>(task.attr("splits"))),
        cache_bytes(nb::cast<size_t>(task.attr("cache_bytes"))),
        dissect(nb::cast<decltype(dissect)>(task.attr("dissect"))) {
    require(tiers.size() == static_cast<size_t>(variables), "one tier per variable is needed");
  }

  int32_t variables;
  Ints clauses, groups, tiers;
  bool splits;
  size_t cache_bytes;
  std::function<Ints(const Graph&)> dissect;
};

struct Outcome {
  int32_t root;
  Ints order;  // the variables, with those that occur together kept close
};

inline Outcome race(const Task& task, const Formula& formula, Output& output) {
  // A unit of work is some 10 to 20 ns.
  constexpr uint64_t kFirstTurn = 150'000'000, kLaggardsShare = 6;
  output.begin(formula);
  Cache cache(task.cache_bytes);
  Search first(formula, task.tiers, task.splits, cache, output);
  Graph graph = primal_graph(formula, first.truths());
  Guidance min_fill(graph);
  // Dissecting a dense graph can take longer than the whole search, which gets as long first.
  constexpr uint64_t kDissectionPerArc = 300;
  uint64_t arcs = 0;
  for (const Ints& others : graph) arcs += others.size();
  if (auto root = first.run(min_fill, std::max(kFirstTurn, kDissectionPerArc * arcs)))
    return {*root, min_fill.order};
  Search second(formula, task.tiers, task.splits, cache, output);
  Guidance dissection(graph, task.dissect(graph));
  for (uint64_t turn = kFirstTurn;; turn += turn / 2) {
    if (auto root =
            second.run(dissection, second.pace() > first.pace() ? turn : turn / kLaggardsShare))
      return {*root, dissection.order};
    if (auto root =
            first.run(min_fill, second.pace() > first.pace() ? turn / kLaggardsShare : turn))
      return {*root, min_fill.order};
  }
}

}  // namespace kcframe::search
