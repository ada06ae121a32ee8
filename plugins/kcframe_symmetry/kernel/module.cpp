// Python's view of the symmetric lookups that a backend's top-down search is run with.
#include "matcher.hpp"

using namespace kcframe;
using namespace kcframe::search;

NB_MODULE(_kernel, module) {
  module.def("compile", [](nb::callable search, nb::handle task, const Ints& fixed,
                           int32_t rounds) {
    std::vector<uint64_t> colours;
    for (int32_t tier : nb::cast<Ints>(task.attr("tiers")))
      colours.insert(colours.end(), 2, mix(1, 2 * uint64_t(tier)));
    for (int32_t variable : fixed)
      for (Literal literal : {2 * variable, 2 * variable + 1})
        colours.at(literal) = mix(1, 2 * uint64_t(literal) + 3);
    symmetry::Matcher matcher(nb::cast<int32_t>(task.attr("variables")), std::move(colours),
                              !nb::cast<bool>(task.attr("splits")), rounds,
                              nb::cast<size_t>(task.attr("cache_bytes")) / 2);
    nb::object found = search(task, nb::capsule(static_cast<Output*>(&matcher), Output::kCapsule));
    return nb::make_tuple(found[1], found[0], arrays_of(matcher.builder.circuit()), matcher.lengths,
                          matcher.entries);
  });
}
