// Python's view of the top-down search.
#include <nanobind/stl/optional.h>

#include "decoder.hpp"
#include "race.hpp"

using namespace kcframe;
using namespace kcframe::search;

namespace {

Outcome run(const Task& task, Output& output) {
  return unlocked(
      [&] { return race(task, Formula(task.variables, task.clauses, task.groups), output); });
}

}  // namespace

NB_MODULE(_kernel, module) {
  nb::exception<OverBudget>(module, "BudgetError");
  module.def("compile", [](nb::handle given, Ints sizes, Ints literals) {
    Task task(given);
    Decoder decoder(std::move(sizes), literals, task.variables, !task.splits,
                    nb::cast<std::optional<size_t>>(given.attr("node_budget")).value_or(SIZE_MAX));
    Outcome outcome = run(task, decoder);
    return decoder.finish(outcome.root, outcome.order);
  });
  module.def("search", [](nb::handle given, nb::handle capsule) {
    void* output = PyCapsule_GetPointer(capsule.ptr(), Output::kCapsule);
    if (!output) throw nb::python_error();
    Outcome outcome = run(Task(given), *static_cast<Output*>(output));
    return nb::make_tuple(outcome.root, outcome.order);
  });
}
