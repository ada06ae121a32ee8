// Python's view of the top-down search, with nothing added to it.
#include <kcframe/search/decoder.hpp>
#include <kcframe/search/race.hpp>

using namespace kcframe;
using namespace kcframe::search;

NB_MODULE(_kernel, module) {
  module.def("compile", [](nb::handle given, Ints sizes, Ints literals) {
    Task task(given);
    Decoder decoder(std::move(sizes), literals, task.variables, !task.splits);
    Outcome outcome = unlocked(
        [&] { return race(task, Formula(task.variables, task.clauses, task.groups), decoder); });
    return decoder.finish(outcome.root, outcome.order);
  });
}
