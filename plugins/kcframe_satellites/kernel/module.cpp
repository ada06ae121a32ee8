// Python's view of the satellite kernel.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "definitions.hpp"
#include "system.hpp"

using namespace kcframe;
using namespace kcframe::satellites;

namespace {

using Unlocked = nb::call_guard<nb::gil_scoped_release>;

int32_t add(Forest& forest, nb::handle given) {
  Circuit circuit = circuit_of(given);
  require(circuit.order == forest.order() && circuit.only_decisions(),
          "the diagram does not follow the forest's order");
  Ints made{kFalse, kTrue};
  std::vector<Arc> arcs;
  for (int32_t node = 2; node < circuit.node_count(); ++node) {
    arcs.clear();
    for (int32_t arc = circuit.starts[node]; arc < circuit.starts[node + 1]; ++arc)
      arcs.push_back({circuit.values[arc], made[circuit.children[arc]]});
    made.push_back(forest.builder.decide(circuit.labels[node], arcs));
  }
  return made[circuit.root];
}

nb::list listed(const Forest& forest, const Ints& roots) {
  nb::list nodes;
  for (int32_t node : forest.below(roots)) {
    std::vector<Pair> arcs;
    int32_t variable = forest.nodes().labels[node];
    forest.for_each_arc(node, variable,
                        [&](int32_t value, int32_t child) { arcs.emplace_back(value, child); });
    nodes.append(nb::make_tuple(node, variable, arcs));
  }
  return nodes;
}

Ints variables_below(const Forest& forest, const Ints& roots) {
  Ints variables;
  Flags met(forest.order().size());
  for (int32_t node : forest.below(roots))
    if (!std::exchange(met[forest.nodes().labels[node]], 1))
      variables.push_back(forest.nodes().labels[node]);
  return variables;
}

Flags flags_of(const System& system, const nb::bytes& bytes) {
  require(bytes.size() == system.nodes().value_count(), "one flag per value is needed");
  return Flags(bytes.c_str(), bytes.c_str() + bytes.size());
}

}  // namespace

NB_MODULE(_kernel, module) {
  nb::set_leak_warnings(false);
  nb::class_<Forest>(module, "Forest")
      .def(nb::init<Ints, const Ints&>())
      .def("add", &add)
      .def("nodes", &listed)
      .def("size", &Forest::size, Unlocked())
      .def("smallest_definition", &smallest_definition, Unlocked())
      .def("variables", &variables_below, Unlocked())
      .def("passive_variables", &passive_variables, Unlocked())
      .def("weak_definition", &weak_definition, Unlocked())
      .def("minimised", &minimised, Unlocked());

  nb::class_<System>(module, "System")
      .def("__init__", [](System* self, nb::handle skeleton,
                          const Ints& orbit) { new (self) System(circuit_of(skeleton), orbit); })
      .def("nucleus_size", &System::nucleus_size)
      .def("completion", &System::completion)
      .def("valid_values",
           [](const System& system, nb::bytes flags) {
             Flags allowed = flags_of(system, flags);
             return bytes_of(unlocked([&] { return system.valid_values(allowed); }));
           })
      .def(
          "is_ambiguous",
          [](const System& system, int32_t variable) {
            Builder out(system.nodes().sizes);
            bool ambiguous = false;
            system.conjoined(out, {variable}, Flags(system.nodes().value_count(), 1), true,
                             ambiguous);
            return ambiguous;
          },
          Unlocked())
      .def("conjoined", [](const System& system, const Ints& included, nb::bytes flags,
                           bool mentions) {
        Flags allowed = flags_of(system, flags);
        Builder out(system.nodes().sizes);
        bool ambiguous = false;
        int32_t root =
            unlocked([&] { return system.conjoined(out, included, allowed, mentions, ambiguous); });
        return nb::make_tuple(arrays_of(out.circuit()), root);
      });
}
