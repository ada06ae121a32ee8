import random
from fractions import Fraction
from itertools import combinations, pairwise

import pytest

import kcframe
from kcframe.plugin import Formula, Semantics, Technique, hookimpl, registered
from kcframe.testing import brute_force, random_problem
from kcframe_approximate import PathStates, _rules, approximate
from kcframe_approximate._restricting import Restrictor
from support import (
    BACKENDS,
    BICYCLE,
    CORPUS,
    DATA,
    answer,
    as_set,
    expected,
    needs_corpus,
    offering,
    refusal,
    run,
)


@pytest.fixture(params=["diagrams", "gates"])
def either_form(request, monkeypatch):
    """Small formulas get diagrams of their own, so the form for large ones has to be forced."""
    if request.param == "gates":
        monkeypatch.setattr(_rules, "_SMALL_BITS", -1)


def sums(seed, variables=7, constraints=3):
    generator, problem = random.Random(seed), kcframe.Problem()
    declared = [problem.variable(f"x{i}", range(3)) for i in range(variables)]
    for _ in range(constraints):
        total = kcframe.total(
            v.map({value: Fraction(generator.randint(-40, 40), 2) for value in v.values})
            for v in declared
        )
        problem.add(total.between(*generator.choice([(None, 9), (-9, None), (-25, 25)])))
    return problem


def permutations(seed):
    generator, problem = random.Random(seed), kcframe.Problem()
    declared = [problem.variable(f"x{i}", generator.sample(range(7), 4)) for i in range(6)]
    problem.add(kcframe.AllDifferent(declared, exempt=generator.choice([(), (0,)])))
    problem.add(kcframe.total(declared) == generator.randint(14, 20))
    problem.add(~kcframe.AllDifferent([*declared[:3], declared[0]], exempt=[1]) | (declared[4] > 2))
    return problem


def models(count):
    yield from map(random_problem, range(count))
    yield from map(sums, range(count // 12))
    yield from map(permutations, range(count // 12))


def positions(problem, solution):
    return [v.position(dict(solution)[v.name]) for v in problem.variables]


def check_encloses(found, problem, truth):
    relaxed, restricted = (as_set(side.solutions()) for side in (found.relaxed, found.restricted))
    assert restricted <= truth <= relaxed
    assert found.lower <= len(truth) <= found.upper
    assert found.solution is None or tuple(found.solution.items()) in truth
    assert not found.exact or restricted == relaxed
    for constraint, guarantee in zip(problem.constraints, found.guarantees, strict=True):
        if guarantee.holds:
            assert all(constraint.holds(positions(problem, each)) for each in relaxed)
    return relaxed


@pytest.mark.slow
def test_bounds_enclose_and_each_refinement_lies_within_the_last(either_form):
    inexact = 0
    for number, problem in enumerate(models(240)):
        truth, found, last = as_set(brute_force(problem)), problem, None
        for budget in 0, 2, 5, 9, 16, 40, None:
            lower = found.lower if last else 0
            found = approximate(found, max_nodes=budget, order="random", seed=number)
            relaxed = check_encloses(found, problem, truth)
            assert budget is None or found.nodes <= budget
            assert last is None or (relaxed <= last and found.lower >= lower)
            last, inexact = relaxed, inexact + (not found.exact)
        assert found.exact
    assert inexact > 400


@pytest.mark.parametrize("method", ["approximate", "precise", "top-down"])
def test_threshold_zero_is_the_exact_compiler(method, either_form):
    for problem in models(240):
        found = approximate(problem, method=method, order="input")
        exact = kcframe.compile(problem, order="input", reorder=False, simplify=False)
        assert found.exact and all(each.holds for each in found.guarantees)
        assert as_set(found.solutions()) == as_set(brute_force(problem))
        assert (found.nodes, found.lower, found.upper) == (exact.nodes, *[exact.count()] * 2)


def test_a_threshold_bounds_each_violation(either_form):
    violated = 0
    for seed in range(12):
        problem = sums(seed)
        truth = as_set(brute_force(problem))
        for threshold in 30, 7.5, 1:
            found = approximate(problem, threshold=threshold)
            relaxed = check_encloses(found, problem, truth)
            for total, guarantee in zip(problem.constraints, found.guarantees, strict=True):
                totals = [
                    sum(
                        row[at]
                        for row, at in zip(total.addends, positions(problem, s), strict=True)
                    )
                    for s in relaxed
                ]
                over = [each - total.high for each in totals if total.high is not None]
                under = [total.low - each for each in totals if total.low is not None]
                assert guarantee.violation == max([0, *over, *under])
                assert guarantee.violation <= guarantee.distance <= threshold
                violated += guarantee.violation > 0
    assert violated > 20
    for problem in models(120):
        check_encloses(approximate(problem, threshold=1), problem, as_set(brute_force(problem)))


@pytest.mark.parametrize("backend", ["mdd", "ddg"])
def test_constraints_can_arrive_after_compiling(backend):
    for seed in range(80):
        whole, base = random_problem(seed), random_problem(seed)
        half = len(base.constraints) // 2
        del base._constraints[half:]
        compiled, truth = kcframe.compile(base, backend=backend), as_set(brute_force(whole))
        extra = whole.constraints[half:]
        for budget in 1, 6:
            found = approximate(compiled, extra[1:], max_nodes=budget)
            found = approximate(found, extra[:1], max_nodes=budget)
            assert found.nodes <= budget
            assert (
                as_set(found.restricted.solutions()) <= truth <= as_set(found.relaxed.solutions())
            )
            assert as_set(approximate(found).solutions()) == truth


def test_the_search_for_one_solution_respects_a_compiled_base(monkeypatch):
    monkeypatch.setattr(Restrictor, "top_down", lambda *_: None)
    searched = 0
    for seed in range(40):
        whole, base = sums(seed), sums(seed, constraints=1)
        compiled, truth = kcframe.compile(base, backend="mdd"), as_set(brute_force(whole))
        found = approximate(compiled, whole.constraints[1:], max_nodes=compiled.nodes)
        assert tuple(found.solution.items()) in truth if truth else found.solution is None
        searched += not found.exact
    assert searched > 20


def test_cost_bounds_enclose_the_best_cost():
    for seed in range(60):
        generator, problem = random.Random(seed), sums(seed, 6, 2)
        problem.maximize = seed % 2 == 1
        for variable in problem.variables:
            problem.add_cost(variable * generator.randint(-9, 9))
        for a, b in generator.sample(list(combinations(problem.variables, 2)), 4):
            problem.add_cost(generator.randint(-9, 9), when={a.name: 1, b.name: 2})
        exact, found = kcframe.compile(problem), approximate(problem, max_nodes=seed % 20)
        if not exact.is_consistent():
            assert found.best_known() is None
            continue
        sign, best = (-1 if problem.maximize else 1), found.best_known()
        assert sign * found.cost_bound() <= sign * exact.optimize().cost <= sign * best.cost
        assert exact.optimize(best.assignment).cost == best.cost


def test_sums_beyond_64_bits():
    problem = kcframe.Problem()
    variables = [problem.variable(f"x{i}", range(3)) for i in range(6)]
    problem.add(kcframe.total(v * (7**30 + 3**v.index) for v in variables) <= 5 * 7**30 + 200)
    truth = as_set(brute_force(problem))
    check_encloses(approximate(problem, max_nodes=6), problem, truth)
    assert approximate(problem).count() == len(truth)


class Rising(kcframe.Constraint):
    def __init__(self, variables):
        self._variables = variables

    @property
    def variables(self):
        return self._variables

    def holds(self, chosen):
        return all(a <= b for a, b in pairwise(v.values[chosen[v.index]] for v in self.variables))


class LastValue(PathStates):
    start = 0

    def step(self, depth, state, value):
        return value if value >= state else None

    def merge(self, depth, first, second):
        return min(first, second)

    def distance(self, depth, first, second):
        return abs(first - second)


class RisingPlugin:
    @hookimpl
    def kcframe_semantics(self):
        return [Semantics("rising", "", Rising, lambda constraint, variables: LastValue())]


def rising(length, negated=False):
    problem = kcframe.Problem()
    variables = [problem.variable(f"x{i}", range(4)) for i in range(length)]
    problem.add(Formula("not", [Rising(variables)]) if negated else Rising(variables))
    return problem


@pytest.mark.parametrize("negated", [False, True])
def test_a_constraint_of_a_third_party(negated):
    problem = rising(5, negated)
    truth = as_set(brute_force(problem))
    for budget in 0, 4, 8, 12, None:
        check_encloses(approximate(problem, max_nodes=budget), problem, truth)
        with registered(RisingPlugin()):
            found = approximate(problem, max_nodes=budget, order="input")
        check_encloses(found, problem, truth)
    assert found.count() == len(truth)


def test_semantics_reach_where_the_definition_cannot():
    with registered(RisingPlugin()):
        assert approximate(rising(60), order="input").count() == 61 * 62 * 63 // 6


def test_an_approximation_is_never_taken_for_the_model(write):
    problem = kcframe.load(BICYCLE)
    found = approximate(problem, max_nodes=8)
    found.save("bounds.kcd")
    for each in found, kcframe.load("bounds.kcd"), kcframe.compile(found):
        assert not each.exact and (each.lower, each.upper) == (found.lower, found.upper)
        assert each.guarantees == found.guarantees and each.solution == found.solution
        for query in each.count, each.domains, each.optimize, each.is_consistent, each.sample:
            with pytest.raises(kcframe.UnsupportedError, match="is an approximation"):
                query()
    for side in found.relaxed, found.restricted:
        for leaving in (lambda s: s.save("side.kcd"), lambda s: s.export("nnf")):
            with pytest.raises(kcframe.UnsupportedError):
                leaving(side)
        with pytest.raises(kcframe.InputError, match="one side"):
            approximate(side)
    assert "is an approximation" in refusal("count", "bounds.kcd")
    assert answer("approximate", "bounds.kcd")["upper"] == str(found.upper)
    assert "no constraints" in refusal("approximate", "bounds.kcd", "--max-nodes", 99)


def test_flags_that_a_saved_approximation_cannot_use_are_named():
    saved = DATA / "version-1-estimate.kcd"
    flags = "--threshold", 1, "--estimator", "none", "--set", "approximate.method=precise"
    said = run("approximate", saved, *flags).stderr
    for name in "--threshold", "--estimator", "an option of 'approximate'":
        assert f"{name} has no effect on a saved approximation" in said
    assert "unknown estimator" in refusal("approximate", saved, "--estimator", "guessing")


def test_the_first_saved_format_opens():
    found = kcframe.load(DATA / "version-1-approximation.kcd")
    assert not found.exact and 0 < found.lower < 481 < found.upper
    assert kcframe.compile(kcframe.load(BICYCLE)).is_solution(found.solution)


def test_a_saved_estimate_opens():
    found = kcframe.load(DATA / "version-1-estimate.kcd")
    assert (found.exact, found.estimate_method, found.confidence) == (False, "sampling", 0.95)
    assert (found.estimate_low, found.estimate) == (869_200_000, 1_074_000_000)
    assert found.lower < 1_134_649_222 < found.estimate_high < found.upper


def test_the_command(write):
    small = answer("approximate", BICYCLE, "--max-nodes", 10, "--maximize")
    dearest = answer("optimize", BICYCLE, "--maximize")["cost"]
    assert int(small["lower"]) < 481 < int(small["upper"]) and not small["exact"]
    assert small["nodes"] <= 10 and small["cost_lower"] <= dearest <= small["cost_upper"]
    whole = answer("approximate", BICYCLE, "--assume", "frame=cargo|racing", "-o", "whole.kcd")
    count = answer("count", BICYCLE, "--assume", "frame=cargo|racing")["count"]
    assert (whole["lower"], whole["upper"], whole["exact"]) == (count, count, True)
    assert answer("count", "whole.kcd")["count"] == count
    answer("compile", write("base.cnf", "p cnf 3 1\n1 2 0\n"), "-o", "base.kcd")
    more = write("more.cnf", "p cnf 3 1\n-1 3 0\n")
    assert answer("approximate", "base.kcd", "--extra", more)["upper"] == "4"
    assert "at least 0" in refusal("approximate", BICYCLE, "--max-nodes", -5)


def test_a_model_that_nothing_finishes_gets_bounds_within_its_timeout(hard):
    found = answer("approximate", hard, "--max-nodes", 10**7, "--timeout", 3)
    assert 0 < int(found["lower"]) < int(found["upper"]) < 2**300 and not found["exact"]


def test_no_time_at_all_gives_trivial_bounds():
    found = approximate(sums(1), seconds=0)
    assert (found.lower, found.upper, found.exact) == (0, 3**7, False)
    assert {each.distance for each in found.guarantees} == {None}


@needs_corpus
@pytest.mark.parametrize(
    "name",
    ["renault/big.xml", "xcsp3/Queens-0008-m1.xml.lzma", "xcsp3/Knapsack-30-100-00.xml.lzma"],
)
@pytest.mark.slow
def test_the_corpus(name):
    problem, count = kcframe.load(CORPUS / name), int(expected(name)["count"])
    small, large = (approximate(problem, max_nodes=budget) for budget in (200, 2000))
    assert small.nodes <= 200 and large.nodes <= 2000
    assert small.lower < large.lower <= count <= large.upper < small.upper
    assert large.exact == name.startswith("xcsp3")


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.slow
def test_the_backend_compiles_what_fits(backend):
    partial = 0
    for number, problem in enumerate(models(120)):
        truth, budget = as_set(brute_force(problem)), (3, 6, 12, 30)[number % 4]
        options = {"approximate.max_nodes": budget}
        found = kcframe.compile(
            problem, backend=backend, techniques=["approximate"], options=options
        )
        check_encloses(found, problem, truth)
        compiled = found.statistics.details["compiled_constraints"]
        assert found.nodes <= budget and sum(each.holds for each in found.guarantees) >= compiled
        partial += 0 < compiled < len(problem.constraints)
        assert as_set(approximate(found).solutions()) == truth
    assert partial > 15


def test_techniques_and_schedules_reach_the_start():
    seen = []

    def watch(problem, settings, proceed):
        seen.append((settings.backend, settings.schedule))
        return proceed(problem, settings)

    with offering(techniques=Technique("watch", "", watch)):
        settings = {"backend": "mdd", "schedule": "smallest", "techniques": ["watch"]}
        found = approximate(kcframe.load(BICYCLE), max_nodes=12, **settings)
    assert set(seen) == {("mdd", "smallest")} and found.lower <= 481 <= found.upper
    with pytest.warns(kcframe.KcframeWarning, match="already compiled"):
        approximate(found, backend="sdd")
    found = answer("approximate", BICYCLE, "--backend=sdd", "--with=symmetry")
    assert (found["backend"], found["exact"], found["upper"]) == ("sdd", True, "481")


def test_the_technique_from_a_settings_file(write):
    write("kcframe.toml", 'techniques = ["approximate"]\n[approximate]\nmax_nodes = 8')
    found = answer("compile", BICYCLE)
    assert found["count"] is None and int(found["lower"]) < 481 < int(found["upper"])
    assert "is an approximation" in refusal("count", BICYCLE)
    assert answer("approximate", BICYCLE)["nodes"] <= 8
    paper = kcframe.compile(kcframe.load(BICYCLE), options={"approximate.exact_start": False})
    assert "compiled_constraints" not in paper.statistics.details


def test_the_bounds_can_be_assigned_as_in_the_first_release():
    problem = kcframe.Problem()
    problem.add(problem.boolean("a") | problem.boolean("b"))
    found = approximate(problem, max_nodes=0)
    found.lower = found.upper = 3
    assert (found.lower, found.upper) == (3, 3)
