import random

import pytest

import kcframe
from kcframe.testing import brute_force
from support import BOTTOM_UP, as_set


def applies(problem):
    return len(kcframe.compile(problem, backend="mdd", trace=True).statistics.trace)


def test_units_and_equivalences_need_no_apply():
    problem = kcframe.Problem()
    x = [problem.boolean(f"x{i}") for i in range(40)]
    problem.add(x[0], *(x[i].implies(x[i + 1]) for i in range(19)))
    problem.add(*(x[20 + i].implies(x[20 + (i + 1) % 20]) for i in range(20)))
    assert (applies(problem), kcframe.compile(problem, backend="mdd").count()) == (0, 2)


def test_independent_parts_are_never_applied_to_each_other():
    problem = kcframe.Problem()
    problem.add(*(problem.boolean(f"a{i}") | problem.boolean(f"b{i}") for i in range(30)))
    compiled = kcframe.compile(problem, backend="mdd")
    assert (applies(problem), compiled.count(), compiled.nodes) == (0, 3**30, 60)


@pytest.mark.parametrize("backend", BOTTOM_UP)
def test_models_full_of_units_and_equivalences_keep_their_solutions(backend):
    for seed in range(120):
        generator, problem = random.Random(seed), kcframe.Problem()
        variables = [problem.boolean(f"x{i}") for i in range(9)]
        for _ in range(generator.randint(3, 9)):
            a, b, c = (
                v if generator.random() < 0.5 else ~v for v in generator.sample(variables, 3)
            )
            scope = generator.sample(variables, 3)
            table = kcframe.Table(
                scope, [(True, False, ...), (False, ..., True), (..., True, True)]
            )
            options = [
                a.iff(b),
                a.iff(b),
                a | b,
                a | b,
                a | b | c,
                a.iff(b & c),
                table,
                sum(scope) == 1,
                a,
            ]
            problem.add(generator.choice(options))
        compiled = kcframe.compile(problem, backend=backend)
        assert as_set(compiled.solutions()) == as_set(brute_force(problem)), seed
