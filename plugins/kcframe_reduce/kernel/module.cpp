// Python's view of the reductions. It decides which to run, and with how much work.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "elimination.hpp"
#include "equivalences.hpp"
#include "hidden_parts.hpp"
#include "width.hpp"

using namespace kcframe;
using namespace kcframe::reduce;

namespace {

using Unlocked = nb::call_guard<nb::gil_scoped_release>;
using Limits = std::tuple<int32_t, int32_t, int32_t>;

Allowance allowance_of(Limits limits) {
  return {std::get<0>(limits), std::get<1>(limits), std::get<2>(limits)};
}

// With variable v called `numbers[v]`. A contradiction is the empty clause alone.
nb::bytes flat_clauses(const ClauseSet& set, const Ints& numbers) {
  require(numbers.size() == set.roles.size(), "one number per variable is needed");
  if (set.contradictory) return bytes_of(Ints{0});
  Ints flat;
  for (const Ints& clause : set.clauses) {
    for (Literal literal : clause) flat.push_back(numbers[literal >> 1] * (literal & 1 ? 1 : -1));
    if (!clause.empty()) flat.push_back(0);
  }
  return bytes_of(flat);
}

const Ints& clause_at(const ClauseSet& set, int32_t number) {
  require(static_cast<size_t>(number) < set.clauses.size() && !set.clauses[number].empty(),
          "no such clause");
  return set.clauses[number];
}

nb::bytes clauses_at(const ClauseSet& set, const Ints& numbers) {
  Ints flat;
  for (int32_t number : numbers) {
    for (Literal literal : clause_at(set, number)) flat.push_back(to_dimacs(literal));
    flat.push_back(0);
  }
  return bytes_of(flat);
}

// The new clauses may have so many further hidden variables.
void replace(ClauseSet& set, const Ints& numbers, size_t further, Buffer<int32_t> flat) {
  for (int32_t number : numbers) clause_at(set, number), set.remove(number);
  set.extend(Ints(further, kHidden), copy_of(flat));
}

// Each definition is its variable, its number of clauses, and those with a 0 after each.
nb::bytes flat_definitions(const ClauseSet& set) {
  Ints flat;
  if (set.contradictory) {
    // There is no solution to fill in, so no definition needs a clause.
    for (int32_t variable = 0; variable < set.variables; ++variable)
      if (set.gone[variable]) flat.insert(flat.end(), {variable + 1, 0});
    return bytes_of(flat);
  }
  for (const auto& [variable, clauses] : set.definitions) {
    flat.insert(flat.end(), {variable + 1, static_cast<int32_t>(clauses.size())});
    for (const Ints& clause : clauses) {
      for (Literal literal : clause) flat.push_back(to_dimacs(literal));
      flat.push_back(0);
    }
  }
  return bytes_of(flat);
}

template <class Keep>
Ints variables_where(const ClauseSet& set, Keep&& keep) {
  Ints found;
  for (int32_t variable = 0; variable < set.variables; ++variable)
    if (!set.gone[variable] && keep(variable)) found.push_back(variable);
  return found;
}

}  // namespace

NB_MODULE(_kernel, module) {
  nb::set_leak_warnings(false);
  nb::class_<ClauseSet>(module, "ClauseSet")
      .def("__init__",
           [](ClauseSet* self, Ints roles, Buffer<int32_t> flat) {
             unlocked([&] { return new (self) ClauseSet(roles, copy_of(flat)); });
           })
      .def(
          "copy", [](const ClauseSet& set) { return set; }, Unlocked())
      .def_ro("roles", &ClauseSet::roles)
      .def_ro("fixed", &ClauseSet::fixed)
      .def_ro("aliases", &ClauseSet::aliases)
      .def_ro("eliminated", &ClauseSet::eliminated)
      .def_prop_ro("literal_count", &ClauseSet::literal_count)
      .def_prop_ro("clause_count", &ClauseSet::clause_count)
      .def("occurring",
           [](const ClauseSet& set) {
             return variables_where(set, [&](int32_t variable) { return set.occurs(variable); });
           })
      .def("free",
           [](const ClauseSet& set) {
             return variables_where(set, [&](int32_t variable) { return !set.occurs(variable); });
           })
      .def("clauses", &flat_clauses)
      .def("clauses_at", &clauses_at)
      .def("hidden_parts", &hidden_parts, Unlocked())
      .def("replace", &replace)
      .def("definitions", &flat_definitions)
      .def("decomposition", &decomposition, Unlocked())
      .def("subsume", &subsume, Unlocked())
      .def("merge_equivalent", &merge_equivalent, Unlocked())
      .def("probe", &probe, Unlocked())
      .def("fix_backbone", &fix_backbone, Unlocked())
      .def("vivify", &vivify, Unlocked())
      .def("show_gates", &show_gates, Unlocked())
      .def("show_defined", &show_defined, Unlocked())
      .def("drop_blocked", &drop_blocked, Unlocked())
      .def(
          "eliminate",
          [](ClauseSet& set, Limits shown, Limits hidden, uint64_t work, uint64_t test_work) {
            return Eliminator(set, allowance_of(shown), allowance_of(hidden), test_work).run(work);
          },
          Unlocked());
}
