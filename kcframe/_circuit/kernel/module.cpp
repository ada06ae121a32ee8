// Python's view of the circuit kernel.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "graft.hpp"
#include "pricing.hpp"
#include "project.hpp"
#include "solutions.hpp"

using namespace kcframe;

namespace {

// Only smoothing and pricing make one, so the passes never meet an unchecked circuit.
struct Smooth {
  Circuit circuit;

  Flags allowed(const nb::bytes& flags) const {
    require(flags.size() == circuit.value_count(), "one flag per value is needed");
    auto* first = static_cast<const uint8_t*>(flags.data());
    return Flags(first, first + flags.size());
  }

  template <class T>
  const std::vector<T>& none_or_per_value(const std::vector<T>& items) const {
    require(items.empty() || items.size() == circuit.value_count(),
            "one number per value is needed");
    return items;
  }
};

void bind_circuit(nb::module_& module) {
  nb::class_<Circuit>(module, "Circuit")
      .def("__init__",
           [](Circuit* self, Ints sizes, Ints order, Buffer<int32_t> labels, Buffer<int32_t> widths,
              Buffer<int32_t> children, Buffer<int32_t> values, int32_t root) {
             new (self) Circuit(unlocked([&] {
               return from_arrays(sizes, order, copy_of(labels), copy_of(widths), copy_of(children),
                                  copy_of(values), root);
             }));
           })
      .def_ro("sizes", &Circuit::sizes)
      .def_ro("order", &Circuit::order)
      .def_ro("root", &Circuit::root)
      .def_prop_ro("nodes", [](const Circuit& c) { return c.node_count() - 2; })
      .def_prop_ro("edges", [](const Circuit& c) { return c.children.size(); })
      .def("arrays", &arrays_of)
      .def("project_on_top", &project_on_top, nb::call_guard<nb::gil_scoped_release>())
      .def("smooth", [](const Circuit& c) {
        return unlocked([&] { return Smooth{Smoother(c, Flags(c.sizes.size(), 1)).run()}; });
      });

  nb::class_<Builder>(module, "Builder")
      .def(nb::init<Ints>())
      .def("decide",
           [](Builder& builder, int32_t variable, const Ints& children) {
             std::vector<Arc> arcs;
             for (int32_t child : children)
               arcs.push_back({static_cast<int32_t>(arcs.size()), child});
             return builder.decide(variable, arcs);
           })
      .def("decide_sparse",
           [](Builder& builder, int32_t variable,
              const std::vector<std::pair<int32_t, int32_t>>& pairs) {
             std::vector<Arc> arcs;
             for (auto [value, child] : pairs) arcs.push_back({value, child});
             return builder.decide(variable, arcs);
           })
      .def("conjoin", &Builder::conjoin)
      .def("disjoin", &Builder::disjoin)
      .def("graft", &graft, nb::call_guard<nb::gil_scoped_release>())
      .def("finish", &Builder::finish, nb::call_guard<nb::gil_scoped_release>());
}

void bind_counting(nb::class_<Smooth>& smooth) {
  smooth
      .def("satisfiable",
           [](const Smooth& s, nb::bytes flags) {
             Flags allowed = s.allowed(flags);
             return unlocked(
                 [&] { return upward(s.circuit, Existence{allowed})[s.circuit.root] != 0; });
           })
      .def("valid_values",
           [](const Smooth& s, nb::bytes flags) {
             Flags allowed = s.allowed(flags);
             Existence ring{allowed};
             return bytes_of(
                 unlocked([&] { return per_value(s.circuit, ring, upward(s.circuit, ring)); }));
           })
      .def("count",
           [](const Smooth& s, nb::bytes flags, const std::vector<nb::int_>& numbers) {
             Flags allowed = s.allowed(flags);
             auto weights = to_big(s.none_or_per_value(numbers));
             return from_big(unlocked([&] {
               return upward(s.circuit, Counting{allowed, weights}, true)[s.circuit.root];
             }));
           })
      .def("value_counts",
           [](const Smooth& s, nb::bytes flags, const std::vector<nb::int_>& numbers) {
             Flags allowed = s.allowed(flags);
             auto weights = to_big(s.none_or_per_value(numbers));
             Counting ring{allowed, weights};
             nb::list counts;
             for (const BigInt& count :
                  unlocked([&] { return per_value(s.circuit, ring, upward(s.circuit, ring)); }))
               counts.append(from_big(count));
             return counts;
           });
}

void bind_costs(nb::class_<Smooth>& smooth) {
  using Costs = std::vector<int64_t>;
  smooth
      .def("priced",
           [](const Smooth& s, const std::vector<std::pair<Ints, int64_t>>& listed) {
             std::vector<Term> terms;
             for (auto& [values, amount] : listed) {
               for (int32_t value : values)
                 require(static_cast<size_t>(value) < s.circuit.value_count(), "no such value");
               terms.push_back({values, amount});
             }
             return unlocked([&] { return Smooth{Pricer(s.circuit).run(terms)}; });
           })
      .def("cheapest",
           [](const Smooth& s, nb::bytes flags, const Costs& value_costs, int64_t sign) {
             Flags allowed = s.allowed(flags);
             Cheapest ring{allowed, s.none_or_per_value(value_costs), s.circuit.costs, sign};
             return unlocked([&]() -> std::optional<std::pair<int64_t, Ints>> {
               auto inside = upward(s.circuit, ring);
               if (ring.is_zero(inside[s.circuit.root])) return std::nullopt;
               return std::pair(inside[s.circuit.root], cheapest_solution(s.circuit, ring, inside));
             });
           })
      .def("value_costs", [](const Smooth& s, nb::bytes flags, int64_t sign) {
        Flags allowed = s.allowed(flags);
        Costs none;
        Cheapest ring{allowed, none, s.circuit.costs, sign};
        std::vector<std::optional<int64_t>> totals;
        for (int64_t total :
             unlocked([&] { return per_value(s.circuit, ring, upward(s.circuit, ring)); }))
          totals.push_back(ring.is_zero(total) ? std::nullopt : std::optional(total));
        return totals;
      });
}

void bind_solutions(nb::module_& module, nb::class_<Smooth>& smooth) {
  smooth.def("sample", [](const Smooth& s, nb::bytes flags, const std::vector<double>& log_weights,
                          size_t count, uint64_t seed) {
    Flags allowed = s.allowed(flags);
    LogWeight ring{allowed, s.none_or_per_value(log_weights)};
    return unlocked([&]() -> std::optional<Ints> {
      auto inside = upward(s.circuit, ring);
      if (ring.is_zero(inside[s.circuit.root])) return std::nullopt;
      return random_solutions(s.circuit, ring, inside, count, seed);
    });
  });
  nb::class_<Enumerator>(module, "Enumerator")
      .def(
          "__init__",
          [](Enumerator* self, const Smooth& s, nb::bytes flags) {
            new (self) Enumerator(s.circuit, s.allowed(flags));
          },
          nb::keep_alive<1, 2>())
      .def("take", [](Enumerator& enumerator, size_t most) {
        Ints solutions;
        size_t taken = unlocked([&] { return enumerator.take(most, solutions); });
        return std::pair(taken, solutions);
      });
}

}  // namespace

NB_MODULE(_kcframe_circuit, module) {
  nb::set_leak_warnings(false);
  nb::class_<Smooth> smooth(module, "Smooth");
  bind_circuit(module);
  smooth.def_ro("circuit", &Smooth::circuit);
  bind_counting(smooth);
  bind_costs(smooth);
  bind_solutions(module, smooth);
}
