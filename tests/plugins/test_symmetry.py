import math
import random
import runpy
from collections import Counter
from itertools import combinations, product
from pathlib import Path

import pytest

import kcframe
import kcframe.testing
from kcframe.plugin import CircuitBuilder
from kcframe.testing import brute_force, random_problem
from kcframe_symmetry._diagram import Diagram
from support import (
    BACKENDS,
    CORPUS,
    DATA,
    ROOT,
    answer,
    as_set,
    expected,
    needs_corpus,
    run,
)


def symmetric(problem, **options):
    """With no room to unfold by default, so that a direct query is seen to be direct."""
    named = {f"symmetry.{key}": value for key, value in ({"unfold_limit": 0} | options).items()}
    return kcframe.compile(problem, techniques=["symmetry"], options=named)


def pigeons(count, holes):
    problem = kcframe.Problem()
    sits = [[problem.boolean(f"p{p}h{h}") for h in range(holes)] for p in range(count)]
    problem.add(*map(kcframe.any_of, sits))
    for hole in zip(*sits, strict=True):
        problem.add(*(~a | ~b for a, b in combinations(hole, 2)))
    return problem


def every_clause_with_a_switch(size):
    """The family in the paper's Proposition 2."""
    problem = kcframe.Problem()
    shared = [problem.boolean(f"y{i}") for i in range(size)]
    for scope, signs in product(combinations(shared, 3), product([False, True], repeat=3)):
        switch = problem.boolean(f"x{len(problem.variables)}")
        problem.add(kcframe.any_of([switch, *map(kcframe.Variable.__eq__, scope, signs)]))
    return problem


def disguised_copies(seed):
    """One random formula twice, renamed and with signs flipped, on either side of a switch."""
    generator, problem = random.Random(seed), kcframe.Problem()
    switch, *variables = (problem.boolean(f"x{i}") for i in range(9))
    clauses = [
        [(v, generator.random() < 0.5) for v in generator.sample(range(6), 3)] for _ in range(7)
    ]
    for side in switch, ~switch:
        names = generator.sample(variables, 6)
        flips = [generator.random() < 0.5 for _ in names]
        for clause in clauses:
            problem.add(kcframe.any_of([side, *(names[v] == (b ^ flips[v]) for v, b in clause)]))
    return problem


PROBLEMS = [
    *map(random_problem, range(90)),
    *map(disguised_copies, range(40)),
    *(pigeons(*shape) for shape in [(3, 3), (3, 2), (2, 4), (2, 5)]),
    every_clause_with_a_switch(3),
]


@pytest.mark.parametrize("fbdd", [False, True])
def test_direct_queries_agree_with_brute_force(fbdd):
    permuted = 0
    for seed, problem in enumerate(PROBLEMS):
        generator, solutions = random.Random(seed), brute_force(problem)
        free, top = (
            [v.name for v in problem.variables if generator.random() < p]
            for p in (0.2, 0.3 * (seed % 2))
        )
        symmetric(problem, free=free, top=top, fbdd=fbdd).save("saved.kcd")
        compiled = kcframe.load("saved.kcd")
        compiled.check()
        permuted += compiled.statistics.details["permutations"] > 0
        assert compiled.is_valid() == (
            len(solutions) == math.prod(len(v.values) for v in problem.variables)
        )
        for _ in range(3):
            assume = {
                name: generator.choices(
                    problem[name].values, k=generator.choice((0, 1, 1, 1, 2, 2))
                )
                for name in free
                if generator.random() < 0.7
            }
            left = [
                s for s in solutions if all(s[name] in values for name, values in assume.items())
            ]
            assert compiled.is_consistent(assume) == bool(left)
            for over in None, top:
                shown = {
                    tuple((n, v) for n, v in s.items() if over is None or n in over) for s in left
                }
                assert compiled.count(assume, over=over) == len(shown)
                assert as_set(compiled.solutions(assume, over=over)) == shown
                assert not left or tuple(compiled.sample(1, assume, over=over)[0].items()) in shown
    assert permuted > 40


def test_model_checking_and_negation():
    for problem in PROBLEMS[90:]:
        solutions, names = as_set(brute_force(problem)), [v.name for v in problem.variables]
        everything = {
            tuple(zip(names, row, strict=True)) for row in product([False, True], repeat=len(names))
        }
        ddg, negated = symmetric(problem), symmetric(problem, fbdd=True).negated()
        negated.check()
        assert {each for each in everything if ddg.is_solution(dict(each))} == solutions
        assert as_set(negated.solutions()) == everything - solutions
    with pytest.raises(kcframe.UnsupportedError, match=r"negation needs symmetry\.fbdd"):
        symmetric(pigeons(2, 4)).negated()


def test_other_queries_unfold_or_are_refused():
    for problem in PROBLEMS:
        first = problem.variables[0]
        assume = {first.name: first.values[-1]}
        compiled, plain = (
            symmetric(problem, unfold_limit=10_000),
            kcframe.compile(problem, backend="mdd"),
        )
        assert compiled.value_counts(assume) == plain.value_counts(assume)
        assert compiled.domains(assume) == plain.domains(assume)
        assert compiled.count(assume, over=[first.name]) == plain.count(assume, over=[first.name])
    with pytest.raises(kcframe.LimitError, match="count must unfold the permutations"):
        symmetric(pigeons(3, 4), unfold_limit=5).count({"p0h0": True})


def test_it_conforms():
    for check in kcframe.testing.CHECKS[:3]:
        check(backend="ddg", techniques=["symmetry"])


def test_sampling_is_uniform():
    compiled = symmetric(pigeons(2, 4))
    seen = Counter(tuple(each.values()) for each in compiled.sample(10_000, seed=0))
    assert len(seen) == compiled.count() == 50
    # The 0.999 quantile of chi-squared with 49 degrees of freedom.
    assert sum((times - 200) ** 2 / 200 for times in seen.values()) < 85.4


def test_symmetric_families_shrink():
    holes = symmetric(pigeons(10, 10))
    assert holes.count() == math.factorial(10)
    assert holes.nodes * 10 < kcframe.compile(pigeons(10, 10), backend="ddg").nodes
    family = every_clause_with_a_switch(9)
    compiled = symmetric(family, fbdd=True)
    compiled.check()
    assert compiled.count() == 2**9 * 2 ** (7 * math.comb(9, 3))
    assert compiled.nodes <= len(family.constraints)


def test_refinement_finds_what_signatures_miss():
    def nodes(effort):
        return sum(
            symmetric(disguised_copies(seed), top=["x0"], effort=effort).nodes for seed in range(20)
        )

    assert nodes(100) < nodes(0)


@pytest.mark.parametrize(
    ("permutation", "free", "top", "shape", "condition"),
    [
        ({1: 1}, (), (), "decide", "read-once"),
        ({1: 0}, (), (), "and", "decomposability"),
        ({1: 2}, (1,), (), "decide", "symmetry-freeness"),
        ({1: 2}, (), (1,), "decide", "precedence"),
        ({1: 5}, (), (2,), "and", "precedence"),
    ],
)
def test_the_checker_finds_each_fault(permutation, free, top, shape, condition):
    builder = CircuitBuilder([2, 2, 2, 2])
    moved = builder.decide(3, {0: builder.decide(1, [0, 1])})
    root = (
        builder.decide(0, [moved, 1])
        if shape == "decide"
        else builder.conjoin([builder.decide(0, [0, 1]), moved])
    )
    with pytest.raises(ValueError, match=condition):
        moves = {v: (to >> 1, (~to & 1, to & 1)) for v, to in permutation.items()}
        _ = Diagram(builder.finish(root, range(4)), [moves], free, top).scopes


def test_the_command_line(write):
    model = write("m.cnf", "p cnf 4 2\n1 2 0\n-3 4 0\n")
    found = answer("compile", model, "--with", "symmetry")
    assert (found["count"], found["backend"], found["permutation_entries"]) == ("9", "ddg", 2)
    assert "→" in run("draw", model, "--with", "symmetry").stdout
    assert answer("count", model, "--with", "symmetry", "--backend", "mdd")["count"] == "9"


def test_a_file_of_format_version_1():
    compiled = kcframe.load(DATA / "version-1-symmetric.kcd")
    assert as_set(compiled.solutions()) == as_set(brute_force(pigeons(2, 3)))


def test_the_planning_example_counts_every_plan():
    folder = Path(ROOT, "examples", "planning")
    example = runpy.run_path(str(folder / "plan.py"))
    pddl = example["pddl"]
    actions = list(
        example["ground"](
            pddl.parse_domain(folder / "domain.pddl"), pddl.parse_problem(folder / "problem.pddl")
        )
    )
    planner, generator = example["Planner"](actions, (), 4), random.Random(0)
    for _ in range(25):
        initial, goal = (frozenset(generator.sample(planner.fluents, size)) for size in (4, 2))
        runs = [((), initial)]
        for _ in range(4):
            runs += [
                ((*plan, a.name), state - a.deletes | a.adds)
                for plan, state in runs
                for a in actions
                if a.needs <= state
            ]
        plans = [list(plan) for plan, state in runs if goal <= state]
        count, plan = planner.plans(initial, goal)
        assert count == len(plans)
        assert plan in (plans or [None])


@needs_corpus
@pytest.mark.slow
def test_the_planning_corpus():
    for path in sorted((CORPUS / "planning").iterdir()):
        compiled = symmetric(kcframe.load(path))
        compiled.check()
        assert compiled.count() == int(expected(f"planning/{path.name}")["count"])


def different(size):
    problem = kcframe.Problem()
    problem.add(kcframe.AllDifferent(problem.variable(f"x{i}", range(size)) for i in range(size)))
    return problem


def disguised_tables(seed):
    """One random table twice, with other variables and values, on either side of a switch."""
    generator, problem = random.Random(seed), kcframe.Problem()
    switch, variables = problem.boolean("s"), [problem.variable(n, range(4)) for n in "abcd"]
    rows = [generator.choices(range(4), k=3) for _ in range(14)]
    for side in switch, ~switch:
        names = [generator.sample(range(4), 4) for _ in range(3)]
        renamed = ([each[at] for each, at in zip(names, row, strict=True)] for row in rows)
        problem.add(side | kcframe.Table(variables[generator.randrange(2) :][:3], renamed))
    return problem


@pytest.mark.parametrize("thrifty", [False, True])
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.slow
def test_merging_a_finished_circuit_agrees_with_brute_force(backend, thrifty):
    permuted = 0
    for seed, problem in enumerate([*PROBLEMS, *map(disguised_tables, range(20)), different(4)]):
        generator, solutions = random.Random(seed), brute_force(problem)
        free = [v.name for v in problem.variables if generator.random() < 0.15]
        top = [v.name for v in problem.variables if generator.random() < 0.5]
        options = {"ddg.top": top} if backend == "ddg" and seed % 2 else {}
        plain = kcframe.compile(problem, backend=backend, options=options)
        symmetric(plain, free=free, thrifty=thrifty).save("direct.kcd")
        direct = kcframe.load("direct.kcd")
        permuted += direct.statistics.details["permutations"] > 0
        assert not thrifty or direct.size <= plain.size
        assume = {name: generator.choices(problem[name].values, k=2) for name in free}
        left = [s for s in solutions if all(s[name] in kept for name, kept in assume.items())]
        for over in [None, top] if options and top else [None]:
            shown = {tuple((n, v) for n, v in s.items() if not over or n in over) for s in left}
            assert direct.count(assume, over=over) == len(shown)
            assert as_set(direct.solutions(assume, over=over)) == shown
            assert not left or tuple(direct.sample(1, assume, over=over)[0].items()) in shown
        unfolding = symmetric(plain, thrifty=thrifty, unfold_limit=10_000)
        guess = {v.name: generator.choice(v.values) for v in problem.variables}
        assert unfolding.is_solution(guess) == (guess in solutions)
        assert unfolding.value_counts() == plain.value_counts()
    assert permuted > 30


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.slow
def test_it_is_never_larger_than_the_plain_form(backend):
    for problem in PROBLEMS:
        compiled = kcframe.compile(problem, backend=backend, techniques=["symmetry"])
        assert compiled.size <= kcframe.compile(problem, backend=backend).size


def test_all_different_halves_on_mdd_and_is_sampled_uniformly():
    compiled = kcframe.compile(different(8), backend="mdd", techniques=["symmetry"])
    assert compiled.count() == math.factorial(8)
    assert 2 * compiled.size <= kcframe.compile(different(8), backend="mdd").size
    small = symmetric(kcframe.compile(different(4), backend="mdd"), thrifty=False)
    seen = Counter(tuple(each.values()) for each in small.sample(4800, seed=0))
    # The 0.999 quantile of chi-squared with 23 degrees of freedom.
    assert len(seen) == 24 and sum((times - 200) ** 2 / 200 for times in seen.values()) < 49.8
    small.draw("picture.dot")
    assert "→" in Path("picture.dot").read_text()


def test_the_searchs_options_are_not_ignored_on_other_backends():
    with pytest.warns(kcframe.KcframeWarning, match="symmetry.fbdd has no effect"):
        symmetric(kcframe.compile(different(3)), fbdd=True)
