// Python's view of the SAT solver. Literals come and go as in DIMACS.
#include <nanobind/stl/vector.h>

#include <kcframe/search/prober.hpp>

using namespace kcframe;
using namespace kcframe::search;

namespace {

// Runs `work` without the GIL, and lets it call Python's `check` now and then.
template <class Work>
auto within_limits(IncrementalSolver& solver, nb::handle check, Work&& work) {
  struct Reset {
    IncrementalSolver& solver;
    ~Reset() { solver.check_limits = nullptr; }
  } reset{solver};
  if (!check.is_none())
    solver.check_limits = [check] {
      nb::gil_scoped_acquire acquire;
      check();
    };
  return unlocked(work);
}

void add(IncrementalSolver& solver, int32_t variables, Buffer<int32_t> clauses, nb::handle check) {
  within_limits(solver, check, [&] {
    solver.ensure_variables(variables);
    solver.add_clauses({clauses.data(), clauses.data() + clauses.size()});
  });
}

void prefer(IncrementalSolver& solver, const Ints& literals) {
  solver.drop_assumptions();
  for (Literal literal : solver.literals_for(literals)) solver.prefer(literal);
}

bool solve(IncrementalSolver& solver, const Ints& assumed, nb::handle check) {
  return within_limits(solver, check, [&] { return solver.solve(solver.literals_for(assumed)); });
}

Ints core(const IncrementalSolver& solver) {
  Ints dimacs;
  for (Literal literal : solver.core) dimacs.push_back(to_dimacs(literal));
  return dimacs;
}

nb::bytes impossible(IncrementalSolver& solver, const Ints& wanted, const Ints& assumed,
                     nb::handle check) {
  return bytes_of(within_limits(solver, check, [&] {
    Ints literals = solver.literals_for(wanted), given = solver.literals_for(assumed);
    if (!solver.solve(given)) return Flags(wanted.size(), 1);
    return Prober(solver, given).impossible(literals);
  }));
}

}  // namespace

NB_MODULE(_kcframe_solver, module) {
  nb::set_leak_warnings(false);
  nb::class_<IncrementalSolver>(module, "Engine")
      .def(nb::init<>())
      .def("add", &add, nb::arg(), nb::arg(), nb::arg().none())
      .def("prefer", &prefer)
      .def("solve", &solve, nb::arg(), nb::arg().none())
      .def("impossible", &impossible, nb::arg(), nb::arg(), nb::arg().none())
      .def("core", &core)
      .def("model", [](const IncrementalSolver& solver) { return bytes_of(solver.model); })
      .def_prop_ro("work", [](const IncrementalSolver& solver) { return solver.pulse.work(); });
}
