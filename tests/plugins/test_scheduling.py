from itertools import combinations

import pytest

import kcframe
from kcframe.plugin import Formula
from kcframe.testing import brute_force, random_problem
from support import BOTTOM_UP, as_set, chain, random_cnf

HEURISTICS = [
    "input",
    "random",
    "balanced",
    "smallest",
    "element-bound",
    "shared",
    "vtree",
    "adaptive",
    "top-down",
    "bottom-up-left",
    "bottom-up-right",
]
SCHEDULES = [*HEURISTICS, *(f"vtree:{inner}" for inner in HEURISTICS)]


def trace(problem, schedule, **options):
    options = {"backend": "mdd", "order": "input", "reorder": False, "simplify": False} | options
    return kcframe.compile(problem, schedule=schedule, trace=True, **options).statistics.trace


@pytest.mark.parametrize("shape", ["right-linear", "left-linear", "balanced"])
@pytest.mark.parametrize("backend", BOTTOM_UP)
@pytest.mark.slow
def test_every_schedule_gives_the_same_diagram(backend, shape):
    options = {
        "backend": backend,
        "order": "input",
        "vtree": shape,
        "reorder": False,
        "simplify": False,
    }
    cnf, dnf = random_cnf(0, 10, 40), random_cnf(1, 10, 0)
    dnf.add(
        Formula("or", [kcframe.all_of(dnf[v.name] for v in c.variables) for c in cnf.constraints])
    )
    for problem in cnf, dnf, random_problem(4), random_problem(11):
        results = [kcframe.compile(problem, schedule=name, **options) for name in SCHEDULES]
        assert len({(each.nodes, each.edges) for each in results}) == 1
        solutions = as_set(brute_force(problem))
        assert all(as_set(each.solutions()) == solutions for each in results)


@pytest.mark.parametrize("schedule", [*SCHEDULES, "optimal"])
def test_schedules_on_random_models(schedule):
    for seed in range(1, 90, 3):
        problem = random_problem(seed)
        compiled = kcframe.compile(problem, schedule=schedule, vtree="balanced", simplify=False)
        assert compiled.count() == len(brute_force(problem))


def test_every_many_child_node_is_scheduled_and_traced():
    problem = random_cnf(0, 9, 0)
    x = problem.variables
    problem.add(kcframe.any_of(kcframe.all_of(x[i : i + 3]) for i in (0, 3, 6)))
    steps = trace(problem, "input")
    assert [step.operator for step in steps] == ["and"] * 6 + ["or"] * 2
    assert [step[1:4] for step in steps[-3:]] == [(2, 1, 3), (3, 3, 6), (6, 3, 9)]


@pytest.mark.parametrize(
    ("schedule", "operands"),
    [
        ("input", [(4, 1), (5, 3), (8, 2)]),
        ("balanced", [(4, 1), (3, 2), (5, 5)]),
        ("smallest", [(1, 2), (3, 3), (4, 6)]),
        ("top-down", [(4, 1), (5, 3), (8, 2)]),
        ("bottom-up-right", [(2, 3), (5, 1), (6, 4)]),
        ("vtree", [(2, 3), (5, 1), (6, 4)]),
    ],
)
def test_schedules_pair_what_they_promise(schedule, operands):
    problem = kcframe.Problem()
    for size in 4, 1, 3, 2:
        problem.add(kcframe.any_of(problem.boolean(f"x{size}_{i}") for i in range(size)))
    assert [(step.left, step.right) for step in trace(problem, schedule)] == operands


def test_the_random_schedule_follows_the_seed():
    first, again, other = (
        [s.result for s in trace(random_cnf(0, 10, 30), "random", seed=n)] for n in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(("objective", "measure"), [("total", sum), ("peak", max)])
@pytest.mark.parametrize("seed", range(4))
def test_the_exact_search_finds_the_best_of_all_trees(seed, objective, measure):
    problem = random_cnf(seed, 7, 6)
    manager = kcframe.Manager(problem, order="input", reorder=False)

    def all_trees(pool):
        if len(pool) == 1:
            yield []
        for i, j in combinations(range(len(pool)), 2):
            joined = pool[i] & pool[j]
            for rest in all_trees([joined, *pool[:i], *pool[i + 1 : j], *pool[j + 1 :]]):
                yield [joined.size, *rest]

    best = min(map(measure, all_trees([manager.build(each) for each in problem.constraints])))
    assert measure(step.result for step in trace(problem, f"optimal:{objective}")) == best


def test_the_exact_search_refuses_many_operands():
    with pytest.raises(kcframe.UnsupportedError, match="at most 12 operands, not 19"):
        trace(chain(20)[0], "optimal")
