// A formula's graph, and orders in which to eliminate its vertices.
#pragma once

#include <kcframe/min_fill.hpp>

#include "formula.hpp"

namespace kcframe::search {

using Graph = MinFill::Graph;
constexpr uint64_t kMinFillEffort = 500'000'000;
// A clique on a wider edge would take square space.
constexpr size_t kWidestClique = 1000;

// Joins the unset variables that share an edge which is not yet satisfied. An edge with more than
// `widest_clique` of them becomes a further vertex instead: all that a search needs to know of it
// is whether it is satisfied.
inline Graph graph_of(const Formula& formula, const int8_t* truth, size_t widest_clique) {
  std::vector<Ints> scopes, scopes_of(formula.variables);
  auto add = [&](Ints scope) {
    for (int32_t vertex : scope) scopes_of[vertex].push_back(scopes.size());
    scopes.push_back(std::move(scope));
  };
  for (int32_t number = 0; number < formula.edge_count(); ++number) {
    Span edge = formula.edge(number);
    if (std::any_of(edge.begin(), edge.end(), [&](Literal literal) { return truth[literal] > 0; }))
      continue;
    Ints scope;
    for (Literal literal : edge)
      if (truth[literal] == 0) scope.push_back(literal >> 1);
    if (scope.size() <= widest_clique) {
      add(std::move(scope));
      continue;
    }
    auto hub = static_cast<int32_t>(scopes_of.size());
    scopes_of.emplace_back();
    for (int32_t variable : scope) add({variable, hub});
  }
  Graph graph(scopes_of.size());
  Ints last_seen_by(graph.size(), -1);
  Pulse pulse;
  for (int32_t variable = 0; variable < static_cast<int32_t>(graph.size()); ++variable) {
    last_seen_by[variable] = variable;
    for (int32_t scope : scopes_of[variable]) {
      for (int32_t other : scopes[scope])
        if (std::exchange(last_seen_by[other], variable) != variable)
          graph[variable].push_back(other);
      pulse.tick(scopes[scope].size());
    }
  }
  return graph;
}

// An order of elimination, with each vertex's neighbours when its turn came.
struct Elimination {
  Ints order;
  Graph bags;
  double bits = 0;  // what it takes to number all assignments to the bags
  uint64_t work = 0;

  // By min-fill, or else in a given order.
  Elimination(const Graph& graph, uint64_t effort, uint64_t seed = 0, Ints given = {})
      : order(std::move(given)) {
    MinFill elimination(graph, effort);
    if (order.empty())
      order = elimination.run(seed);
    else
      elimination.follow(order);
    work = elimination.work() + 20 * graph.size() + 1;
    bags = elimination.take_later_neighbours();
    bits = elimination.gave_up() ? graph.size() : bits_of(bags);
  }
};

// The best of as many randomised tries as the work allows. The first may take `effort`.
inline Elimination best_elimination(const Graph& graph, uint64_t work,
                                    uint64_t effort = kMinFillEffort) {
  Elimination best(graph, effort);
  for (uint64_t seed = 1, spent = best.work; spent < work; ++seed) {
    Elimination tried(graph, 2 * best.work, seed);
    spent += tried.work;
    if (tried.bits < best.bits) best = std::move(tried);
  }
  return best;
}

}  // namespace kcframe::search
