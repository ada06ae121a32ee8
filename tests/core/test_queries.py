"""Every query against brute force, on every backend."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, islice, product

import pytest

import kcframe
from kcframe.testing import brute_force, random_problem
from support import BACKENDS, as_set, chain


def agrees(solution, choices):
    return all(solution[name] in values for name, values in choices)


def random_choices(generator, problem, most=3):
    return [
        (each.name, generator.sample(each.values, generator.randint(1, min(2, len(each.values)))))
        for each in generator.choices(problem.variables, k=generator.randint(0, most))
    ]


def cases(backend, prepare=lambda generator, problem: None, seeds=70):
    """A generator, the problem, what `prepare` gave, its compilation, and its solutions."""
    for seed in range(seeds):
        generator, problem = random.Random(seed), random_problem(seed)
        prepared = prepare(generator, problem)
        yield (
            generator,
            problem,
            prepared,
            kcframe.compile(problem, backend=backend),
            brute_force(problem),
        )


def per_value(problem, solutions, summarise):
    return {
        each.name: {v: summarise([s for s in solutions if s[each.name] == v]) for v in each.values}
        for each in problem.variables
    }


def add_weights(generator, problem, choices=(0, 1, 2, -1, Fraction(1, 3), Fraction(7, 10), 10**30)):
    weights = {
        each.name: {value: generator.choice(choices) for value in each.values}
        for each in problem.variables
        if generator.random() < 0.7
    }
    for name, row in weights.items():
        problem.set_weights(name, row)
    return lambda solution: math.prod(weights[n][v] for n, v in solution.items() if n in weights)


def add_costs(generator, problem):
    hub = generator.choice(problem.variables)
    terms = []
    for _ in range(generator.randint(1, 25)):
        scope = generator.choices(problem.variables, k=generator.randint(0, 3)) + [
            hub
        ] * generator.randint(0, 1)
        when = {each.name: generator.choice(each.values) for each in scope}
        terms.append((generator.choice((generator.randint(-9, 30), Fraction(5, 4))), when))
        problem.add_cost(terms[-1][0], when=when)
    return lambda solution: sum(cost for cost, when in terms if when.items() <= solution.items())


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_knowledge_compilation_map(backend):
    for generator, problem, _, compiled, solutions in cases(backend):
        names = [each.name for each in problem.variables]
        space = [
            dict(zip(names, row, strict=True))
            for row in product(*(v.values for v in problem.variables))
        ]
        assert compiled.is_valid() == (len(solutions) == len(space))
        for _ in range(5):
            choices = random_choices(generator, problem)
            left = [each for each in solutions if agrees(each, choices)]
            counts = per_value(problem, left, len)
            assert compiled.is_consistent(choices) == bool(left)
            assert compiled.count(choices) == len(left)
            assert as_set(compiled.solutions(choices)) == as_set(left)
            assert compiled.value_counts(choices) == counts
            assert compiled.domains(choices) == {
                n: [v for v in row if row[v]] for n, row in counts.items()
            }
            assert compiled.entails(choices) == all(
                any(agrees(s, [c]) for c in choices) for s in solutions
            )
            assert compiled.is_implied_by(choices) == (
                len(left) == sum(agrees(s, choices) for s in space)
            )
            assignment = generator.choice(space)
            assert compiled.is_solution(assignment) == (assignment in solutions)


@pytest.mark.parametrize("backend", BACKENDS)
def test_weights_and_projection(backend):
    for generator, problem, weigh, compiled, solutions in cases(backend, add_weights):
        for _ in range(3):
            choices = random_choices(generator, problem, 2)
            left = [each for each in solutions if agrees(each, choices)]
            total = sum(map(weigh, left))
            assert compiled.weighted_count(choices) == total
            if total:
                weighed = per_value(problem, left, list)
                shares = {
                    name: {v: Fraction(sum(map(weigh, some)), total) for v, some in row.items()}
                    for name, row in weighed.items()
                }
                assert compiled.probabilities(choices) == shares
            over = [each.name for each in problem.variables if generator.random() < 0.5]
            shown = {tuple((name, each[name]) for name in over) for each in left}
            assert compiled.count(choices, over=over) == len(shown)
            assert as_set(compiled.solutions(choices, over=over)) == shown
            assert compiled.weighted_count(choices, over=over) == sum(
                weigh(dict(each)) for each in shown
            )


@pytest.mark.parametrize("backend", BACKENDS)
def test_costs(backend):
    for generator, problem, price, compiled, solutions in cases(backend, add_costs, seeds=120):
        for maximize, best in (False, min), (True, max):
            choices = random_choices(generator, problem, 2)
            left = [each for each in solutions if agrees(each, choices)]
            table = per_value(problem, left, lambda some: [*map(price, some)])  # noqa: B023
            totals = {
                n: {v: best(costs) for v, costs in row.items() if costs} for n, row in table.items()
            }
            assert compiled.value_costs(choices, maximize=maximize) == totals
            budget = generator.randint(0, 40)
            affordable = {
                n: [v for v in row if row[v] and min(row[v]) <= budget] for n, row in table.items()
            }
            assert compiled.domains(choices, budget=budget) == affordable
            if not left:
                with pytest.raises(kcframe.NoSolutionError):
                    compiled.optimize(choices)
                continue
            optimum = compiled.optimize(choices, maximize=maximize)
            assert optimum.assignment in left
            assert optimum.cost == price(optimum.assignment) == best(map(price, left))


@pytest.mark.parametrize("backend", BACKENDS)
def test_explanations(backend):
    for generator, problem, _, compiled, solutions in cases(backend):

        def possible(choices, solutions=solutions):
            return any(agrees(each, choices) for each in solutions)

        choices, given = (
            random_choices(generator, problem, 7),
            random_choices(generator, problem, 1),
        )
        found = compiled.explain(choices, given=given)
        assert found.consistent == possible(choices + given)
        if found.consistent:
            assert found.conflict == found.relaxation == []
            continue
        assert not possible(found.conflict + given)
        assert all(each in choices for each in found.conflict)
        assert all(
            possible([*rest, *given])
            for rest in combinations(found.conflict, max(0, len(found.conflict) - 1))
            if found.conflict
        )
        sizes = [
            n
            for n in range(len(choices))
            for kept in combinations(choices, n)
            if possible([*kept, *given])
        ]
        if not sizes:
            assert found.relaxation is None
            continue
        assert len(found.relaxation) == len(choices) - max(sizes)
        assert possible([each for each in choices if each not in found.relaxation] + given)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("backend", BACKENDS)
def test_sampling_passes_a_chi_squared_test(backend, weighted):
    statistic = freedom = 0
    prepare = lambda generator, problem: add_weights(generator, problem, (1, 2, Fraction(3, 2)))  # noqa: E731
    for _, _, weigh, compiled, solutions in cases(backend, prepare, seeds=30):
        if not 2 <= len(solutions) <= 150:
            continue
        weights = [weigh(each) if weighted else 1 for each in solutions]
        draws = 100 * len(solutions)
        seen = Counter(
            tuple(each.items()) for each in compiled.sample(draws, seed=freedom, weighted=weighted)
        )
        assert seen.keys() <= as_set(solutions)
        for solution, weight in zip(solutions, weights, strict=True):
            mean = draws * float(weight / sum(weights))
            statistic += (seen[tuple(solution.items())] - mean) ** 2 / mean
        freedom += len(solutions) - 1
    assert freedom > 300
    # With so many degrees of freedom the statistic is near normal; 3.3 deviations is p = 0.001.
    assert abs(statistic - freedom) < 3.3 * math.sqrt(2 * freedom)


def test_sampling_follows_its_seed_and_enumeration_is_lazy():
    compiled = kcframe.compile(chain(500)[0])
    assert compiled.sample(3, seed=1) == compiled.sample(3, seed=1) != compiled.sample(3, seed=2)
    assert len(as_set(islice(compiled.solutions(), 100))) == 100
    with pytest.raises(kcframe.NoSolutionError):
        compiled.sample(1, {"x0": False, "x1": False})


def test_tiny_weights_do_not_underflow():
    problem, count = chain(400)
    for variable in problem.variables:
        problem.set_weights(variable.name, {False: 1e-30, True: 1e-30})
    compiled = kcframe.compile(problem)
    assert compiled.weighted_count() == Fraction(count, 10**12000)
    assert compiled.is_solution(compiled.sample(seed=0)[0])


def test_costs_between_neighbours_in_a_long_unconstrained_chain():
    problem = kcframe.Problem()
    for index in range(200):
        problem.variable(f"x{index}", range(3))
    for index, value in product(range(199), range(3)):
        problem.add_cost(value + 1, when={f"x{index}": value, f"x{index + 1}": value})
    compiled = kcframe.compile(problem)
    assert (compiled.optimize().cost, compiled.optimize(maximize=True).cost) == (0, 3 * 199)


def test_costs_that_would_overflow_are_refused():
    problem, _ = chain(2)
    problem.add_cost(2**124 * problem["x0"])
    with pytest.raises(kcframe.InputError, match="too large"):
        kcframe.compile(problem).optimize()


def test_a_form_without_a_circuit_refuses_queries_by_name():
    class Counted(kcframe.Compiled):
        def count(self, assume=None, *, over=None):
            return 3

    compiled = Counted(chain(2)[0], None)
    for query in "domains", "sample", "is_consistent", "weighted_count":
        with pytest.raises(kcframe.UnsupportedError, match=f"Counted does not support {query}"):
            getattr(compiled, query)()
