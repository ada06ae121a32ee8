// Python's view of the top-down search with symmetric lookups.
#include <kcframe/search/race.hpp>

#include "matcher.hpp"

using namespace kcframe;
using namespace kcframe::search;

NB_MODULE(_kernel, module) {
  module.def("compile", [](nb::handle given, const Ints& fixed, int32_t rounds) {
    Task task(given);
    std::vector<uint64_t> colours;
    for (int32_t tier : task.tiers) colours.insert(colours.end(), 2, mix(1, 2 * uint64_t(tier)));
    for (int32_t variable : fixed)
      for (Literal literal : {2 * variable, 2 * variable + 1})
        colours.at(literal) = mix(1, 2 * uint64_t(literal) + 3);
    Formula formula = unlocked([&] { return Formula(task.variables, task.clauses, task.groups); });
    symmetry::Matcher matcher(formula, std::move(colours), !task.splits, rounds,
                              task.cache_bytes / 2);
    Outcome outcome = unlocked([&] { return race(task, formula, matcher); });
    return nb::make_tuple(outcome.order, outcome.root, arrays_of(matcher.builder.circuit()),
                          matcher.lengths, matcher.entries);
  });
}
