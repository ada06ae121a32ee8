// Python's view of the ordering kernel.
#include <nanobind/stl/vector.h>

#include <kcframe/min_fill.hpp>

using namespace kcframe;

NB_MODULE(_kernel, module) {
  module.def("min_fill", [](MinFill::Graph graph, uint64_t effort) {
    for (const auto& list : graph)
      for (int32_t vertex : list)
        require(static_cast<size_t>(vertex) < graph.size(), "no such vertex");
    return unlocked([&] { return MinFill(std::move(graph), effort).run(); });
  });
}
