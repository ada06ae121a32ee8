// The ways of choosing variables. No one of them suits every formula.
#pragma once

#include <kcframe/search/search.hpp>

#include "task.hpp"

namespace kcframe::search {

class Heuristics {
 public:
  // Every second search gives up on a test after this much work.
  static constexpr uint64_t kPatience = 3000;

  Heuristics(const Task& task, const Formula& formula) : task_(task), formula_(formula) {}

  // The one to start with. It must be asked for before the others.
  Guidance min_fill(const int8_t* truths, uint64_t work_budget = kUnlimited) {
    graph_ = graph_of(formula_, truths, kWidestClique);
    // A dense graph seldom comes apart, and few shown variables may be done before min-fill is.
    if (task_.projects && arcs() > kDenseDegree * graph_.size()) effort_ = kTuning;
    Elimination elimination(graph_, std::min(work_budget, effort_));
    bits_ = elimination.bits;
    return guidance(std::move(elimination), Walk::kFromCentre, 1);
  }

  // Long clauses make a decomposition wide, although each has only two states.
  std::optional<Guidance> with_clauses_as_vertices() const {
    Graph incidence = graph_of(formula_, Solver(formula_).truths(), 2);
    if (Elimination(incidence, kTuning).bits >= bits_ - kClearlyFewerBits) return std::nullopt;
    return guidance(best_elimination(incidence, kTuning, effort_), Walk::kDepthFirst, kStrictly);
  }
  // Under a projection, no order takes a wide formula apart before its shown variables run out.
  bool may_differ_much() const { return !task_.projects || bits_ < kWideBits; }
  Guidance best_min_fill() const {
    return guidance(best_elimination(graph_, kTuning, effort_), Walk::kFromCentre, kStrictly);
  }
  Guidance dissection() const {
    return guidance(Elimination(graph_, effort_, 0, task_.dissect(graph_)), Walk::kFromEnd, 1);
  }
  Guidance plain_vsads() const { return guidance(Elimination(graph_, 0), Walk::kFromCentre, 0); }

  uint64_t work_of_dissection() const { return kDissectionPerArc * arcs(); }

 private:
  static constexpr uint64_t kDissectionPerArc = 200, kTuning = 20'000'000, kDenseDegree = 64;
  static constexpr double kStrictly = 30, kClearlyFewerBits = 4, kWideBits = 35;

  uint64_t arcs() const {
    uint64_t arcs = 0;
    for (const Ints& others : graph_) arcs += others.size();
    return arcs;
  }

  Guidance guidance(Elimination elimination, Walk walk, double scale) const {
    return Decomposition(std::move(elimination), walk).guidance(scale, formula_.variables);
  }

  const Task& task_;
  const Formula& formula_;
  Graph graph_;
  double bits_ = 0;
  uint64_t effort_ = kMinFillEffort;
};

}  // namespace kcframe::search
