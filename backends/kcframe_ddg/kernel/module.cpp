// Python's view of the top-down search.
#include <deque>

#include "cubes.hpp"
#include "decoder.hpp"
#include "portfolio.hpp"
#include "teams.hpp"

using namespace kcframe;
using namespace kcframe::search;

namespace {

nb::tuple reported(nb::object result, const Outcome& outcome) {
  return nb::make_tuple(result, outcome.searches, outcome.winner);
}

nb::tuple compile(nb::handle given, const Ints& sizes, const Ints& literals, uint64_t head_start) {
  Task task(given);
  task.head_start = head_start;
  std::deque<Decoder> decoders;
  auto nodes = [&] {
    return Nodes(
        decoders.emplace_back(sizes, literals, task.variables, !task.splits, task.node_budget));
  };
  auto outcome = unlocked([&] { return Portfolio(task, task.formula(), nodes).solve(); });
  return reported(decoders[outcome.winner].finish(outcome.value, outcome.order), outcome);
}

std::vector<BigInt> weights_of(const Task& task, const std::vector<nb::int_>& numbers) {
  std::vector<BigInt> weights = to_big(numbers);
  if (weights.empty()) weights.assign(2 * task.variables, BigInt(1));
  require(weights.size() == 2 * task.tiers.size(), "one weight per literal is needed");
  return weights;
}

nb::tuple count(nb::handle given, const std::vector<nb::int_>& numbers, uint64_t head_start,
                std::optional<nb::callable> listener, std::optional<uint64_t> patience,
                bool only_checks_forward) {
  Task task(given);
  task.head_start = head_start;
  task.patience = patience;
  task.only_checks_forward = only_checks_forward;
  std::vector<BigInt> weights = weights_of(task, numbers);
  auto report = [&](const Progress& progress) {
    nb::gil_scoped_acquire acquire;
    if (listener) (*listener)(progress.share, from_big(progress.at_least));
  };
  Count found = unlocked([&] {
    Formula formula = task.formula();
    if (task.splits && formula.has_few_pairs_in_groups())
      return Teams<BitSplitter>(task, formula, weights, report).count();
    return Teams<Splitter>(task, formula, weights, report).count();
  });
  return nb::make_tuple(from_big(found.value), found.teams, found.winner, found.work);
}

nb::tuple count_cube(CubeCounter& counter, Ints literals, Ints scope, uint64_t budget) {
  auto [levels, work] = unlocked([&] {
    return counter.count({std::move(literals), std::move(scope)}, budget);
  });
  auto listed = [](const std::vector<Cube>& cubes) {
    nb::list pairs;
    for (const Cube& cube : cubes) pairs.append(nb::make_tuple(cube.literals, cube.scope));
    return pairs;
  };
  nb::list rows;
  for (const Level& level : levels)
    rows.append(nb::make_tuple(from_big(level.done), listed(level.branches), from_big(level.factor),
                               listed(level.parts)));
  return nb::make_tuple(rows, work);
}

nb::tuple search_for(nb::handle given, const std::vector<nb::object>& capsules,
                     uint64_t head_start) {
  std::vector<Output*> outputs;
  for (const nb::object& capsule : capsules)
    if (!outputs.emplace_back(
            static_cast<Output*>(PyCapsule_GetPointer(capsule.ptr(), Output::kCapsule))))
      throw nb::python_error();
  Task task(given);
  task.head_start = head_start;
  task.projects = false;
  auto outcome = unlocked([&] {
    Formula formula = task.formula();
    size_t used = 0;
    auto nodes = [&] {
      outputs.at(used)->begin(formula);
      return Nodes(*outputs[used++]);
    };
    return Portfolio(task, formula, nodes).solve(task.work_budget());
  });
  return reported(nb::make_tuple(outcome.value, outcome.order), outcome);
}

}  // namespace

NB_MODULE(_kernel, module) {
  nb::exception<OverBudget>(module, "BudgetError");
  module.def("compile", &compile);
  module.def("count", &count, nb::arg(), nb::arg(), nb::arg(), nb::arg("listener") = nb::none(),
             nb::arg("patience") = nb::none(), nb::arg("only_checks_forward") = false);
  nb::class_<CubeCounter>(module, "CubeCounter")
      .def("__init__",
           [](CubeCounter* self, nb::handle given, const std::vector<nb::int_>& numbers) {
             Task task(given);
             std::vector<BigInt> weights = weights_of(task, numbers);
             unlocked([&] { return new (self) CubeCounter(std::move(task), std::move(weights)); });
           })
      .def("count", &count_cube)
      .def("stop", &CubeCounter::stop);
  module.def("search", &search_for);
}
