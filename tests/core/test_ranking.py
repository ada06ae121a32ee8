import math
import random
from fractions import Fraction
from itertools import islice

import pytest

import kcframe
from kcframe.testing import brute_force, random_problem
from support import BACKENDS, as_set, chain


def cost_of(problem, solution):
    at = [v.position(solution[v.name]) for v in problem.variables]
    return sum(n for atoms, n in problem.costs.items() if all(at[i] == p for i, p in atoms))


@pytest.mark.parametrize("backend", BACKENDS)
def test_rankings_and_budgets_against_brute_force(backend):
    for seed in range(60):
        problem, generator = random_problem(seed), random.Random(seed)
        for _ in range(6):
            scope = generator.choices(problem.variables, k=generator.choice((1, 1, 2)))
            amount = -math.log(generator.random()) if seed % 2 else generator.randint(-3, 5)
            problem.add_cost(amount, when={v.name: generator.choice(v.values) for v in scope})
        weights = {
            v.name: {x: Fraction(generator.randint(0, 9), 5) for x in v.values}
            for v in problem.variables
        }
        last = problem.variables[-1]
        assume = {last.name: last.values[seed % 3 == 0 :]}
        truth = [each for each in brute_force(problem) if each[last.name] in assume[last.name]]
        compiled = kcframe.compile(problem, backend=backend)
        costs = sorted(cost_of(problem, each) for each in truth)
        for dearest in False, True:
            ranked = list(compiled.by_cost(assume, maximize=dearest))
            assert [each.cost for each in ranked] == costs[:: -1 if dearest else 1]
            assert as_set(each.assignment for each in ranked) == as_set(truth)
            assert all(cost_of(problem, each.assignment) == each.cost for each in ranked[:9])
        for budget in -99, *costs[:: len(costs) // 3 + 1], 10**50:
            within = sum(cost <= budget for cost in costs)
            assert compiled.count(assume, budget=budget) == within
            assert len(list(compiled.solutions(assume, budget=budget))) == within
        heavy = [math.prod(weights[name][x] for name, x in each.items()) for each in truth]
        ranked = list(compiled.by_probability(assume, weights=weights))
        assert [each.weight for each in ranked] == sorted(filter(None, heavy), reverse=True)
        if ranked:
            best = compiled.most_probable(assume, weights=weights)
            assert best.probability == max(heavy) / sum(heavy)
            assert heavy[truth.index(best.assignment)] == best.weight


def test_the_best_of_very_many_come_lazily():
    problem = chain(400)[0]
    problem.add_cost(kcframe.total(problem.variables))
    costs = [each.cost for each in islice(kcframe.compile(problem).by_cost(), 202)]
    assert costs == [200] * 201 + [201]


def test_new_weights_change_nothing_for_later_queries():
    problem = chain(2)[0]
    problem.set_weights("x0", {True: 2})
    compiled, never = kcframe.compile(problem), {"x1": {True: 0}}
    assert compiled.weighted_count(weights=never) == 2
    assert compiled.sample(5, weights=never) == [{"x0": True, "x1": False}] * 5
    assert compiled.weighted_count() == 5
    with pytest.raises(kcframe.NoSolutionError):
        compiled.most_probable({"x0": False}, weights=never)
    with pytest.raises(kcframe.InputError, match="unknown variable"):
        compiled.weighted_count(weights={"y": {}})
