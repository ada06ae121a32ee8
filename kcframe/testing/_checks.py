"""The checks of the conformance suite."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise, product
from typing import Unpack

from kcframe._compiling.bottom_up.manager import Manager
from kcframe._compiling.choosing.compile import compile
from kcframe._errors import UnsupportedError
from kcframe._model.logic import all_of, any_of
from kcframe._model.problem import Problem
from kcframe._model.table import Table
from kcframe._plugins.offers import Compiler
from kcframe._plugins.registry import registry
from kcframe._settings import Options, resolve
from kcframe.testing._algebra_checks import check_algebra
from kcframe.testing._expectations import expect, listed
from kcframe.testing._families import FamilyCheck, check_backend_families
from kcframe.testing._models import brute_force, random_problem


def _expect_solutions(problem: Problem, what: str, options: Options) -> None:
    compiled, solutions = compile(problem, **options), brute_force(problem)
    expect(
        compiled.count() == len(solutions),
        f"{what}: counted {compiled.count()}, not {len(solutions)}",
    )
    expect(listed(compiled.solutions()) == listed(solutions), f"{what}: wrong solutions")


def _has_diagrams(options: Options) -> bool:
    name = resolve(options).backend
    return name == "auto" or not isinstance(registry().backend_or_compiler(name), Compiler)


def _problem(*sizes: int) -> Problem:
    problem = Problem()
    for index, size in enumerate(sizes):
        problem.variable(f"x{index}", range(size))
    return problem


def edge_cases(**options: Unpack[Options]) -> None:
    """No variables, one, one-value domains, unused variables, an empty clause, no solution."""
    for sizes in (), (1,), (2,), (3,), (1, 1), (1, 3, 2), (5, 1, 2, 7):
        cases = {
            name: _problem(*sizes)
            for name in ("free", "true", "empty clause", "one used", "no solution")
        }
        cases["true"].add(all_of(()))
        cases["empty clause"].add(any_of(()))
        for last in cases["one used"].variables[-1:]:
            cases["one used"].add(last == last.values[-1])
        for first, last in pairwise(cases["no solution"].variables):
            cases["no solution"].add(first == last, first != last)
        for (name, problem), simplify in product(cases.items(), (True, False)):
            _expect_solutions(
                problem, f"{name}, domains {sizes}", {**options, "simplify": simplify}
            )


def truth_tables(**options: Unpack[Options]) -> None:
    """Every function of three Booleans, and of a three-valued and a two-valued variable."""
    for sizes in (2, 2, 2), (3, 2):
        rows = list(product(*map(range, sizes)))
        for table in range(1 << len(rows)):
            problem = _problem(*sizes)
            problem.add(
                Table(problem.variables, (row for bit, row in enumerate(rows) if table >> bit & 1))
            )
            _expect_solutions(problem, f"truth table {table:b} on {sizes}", options)


def random_models(**options: Unpack[Options]) -> None:
    """Seeded random models of every kind of constraint, with and without simplification."""
    for seed in range(240):
        _expect_solutions(
            random_problem(seed), f"random_problem({seed})", {"simplify": seed % 4 > 0, **options}
        )


def huge_counts(**options: Unpack[Options]) -> None:
    """Counts of over 5,000 digits, from free variables and from constrained ones."""
    problem = _problem(*[2] * 17_000)
    for first, second in pairwise(problem.variables[:300]):
        problem.add(first | second)
    # Binary strings with no two zeros in a row are counted by the Fibonacci numbers.
    shorter, strings = 1, 2
    for _ in range(299):
        shorter, strings = strings, shorter + strings
    expect(compile(problem, **options).count() == strings << 16_700, "wrong count on a chain")
    problem = _problem(*[100] * 2600)
    for group in range(0, 2600, 26):
        problem.add(any_of(variable == 99 for variable in problem.variables[group : group + 26]))
    expect(
        compile(problem, **options).count() == (100**26 - 99**26) ** 100,
        "wrong count on wide clauses",
    )


def diagram_operations(**options: Unpack[Options]) -> None:
    """Each operation of the diagram interface, and that equivalent diagrams are equal."""
    if _has_diagrams(options):
        check_algebra(options)


def set_families(**options: Unpack[Options]) -> None:
    """Each operation on families of sets, if the backend has them."""
    if not _has_diagrams(options):
        return
    try:
        manager = Manager(Problem(), **options)
        families = manager.families(7)
    except UnsupportedError:
        return
    for seed in range(300):
        check_backend_families(seed, families)
    for seed in range(6):
        FamilyCheck(seed, manager.backend).run()


CHECKS: tuple[Callable[..., None], ...] = (
    edge_cases,
    truth_tables,
    random_models,
    huge_counts,
    diagram_operations,
    set_families,
)
