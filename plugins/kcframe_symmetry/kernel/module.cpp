// Python's view of the two ways to find symmetries: during a search, and in a finished circuit.
#include <nanobind/stl/tuple.h>

#include "matcher.hpp"
#include "merging.hpp"

using namespace kcframe;
using namespace kcframe::search;

NB_MODULE(_kernel, module) {
  module.def(
      "compile", [](nb::callable search, nb::handle task, const Ints& fixed, int32_t rounds) {
        std::vector<uint64_t> colours;
        for (int32_t tier : nb::cast<Ints>(task.attr("tiers")))
          colours.insert(colours.end(), 2, mix(1, 2 * uint64_t(tier)));
        for (int32_t variable : fixed)
          for (Literal literal : {2 * variable, 2 * variable + 1})
            colours.at(literal) = mix(1, 2 * uint64_t(literal) + 3);
        std::deque<symmetry::Matcher> matchers;
        nb::list capsules;
        while (matchers.size() < 2) {
          Output& output = matchers.emplace_back(nb::cast<int32_t>(task.attr("variables")), colours,
                                                 !nb::cast<bool>(task.attr("splits")), rounds,
                                                 nb::cast<size_t>(task.attr("cache_bytes")) / 4);
          capsules.append(nb::capsule(&output, Output::kCapsule));
        }
        auto [winner, root, order] =
            nb::cast<std::tuple<size_t, int32_t, Ints>>(search(task, capsules));
        return nb::make_tuple(order, matchers.at(winner).builder.result(root));
      });
  module.def("merge", [](nb::handle given, const Ints& kinds, double price, uint64_t work) {
    Circuit circuit = circuit_of(given);
    require(kinds.size() == circuit.sizes.size(), "one kind per variable is needed");
    symmetry::PermutingBuilder out(circuit.sizes);
    return out.result(unlocked([&] { return symmetry::merge(circuit, kinds, price, work, out); }));
  });
}
