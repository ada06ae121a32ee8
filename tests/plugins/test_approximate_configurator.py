import random
from itertools import product

import pytest

import kcframe
from kcframe.testing import brute_force, random_problem
from kcframe_approximate import ApproximateConfigurator


def with_sums(seed):
    generator, problem = random.Random(seed), random_problem(seed)
    base = kcframe.compile(problem, backend="ddg" if seed % 2 else "mdd")
    external = [
        kcframe.total(
            v.map({x: generator.randint(-9, 9) for x in v.values}) for v in base.variables
        )
        <= 3
        for _ in range(3)
    ]
    problem.add(*external)
    return base, external, brute_force(problem)


@pytest.mark.parametrize("max_nodes", [0, 6, None])
def test_no_valid_value_is_hidden_and_exact_means_exact(max_nodes):
    inexact = dead_ends = 0
    for seed in range(300):
        (base, external, solutions), generator = with_sums(seed), random.Random(seed)
        configurator = ApproximateConfigurator(base, external, max_nodes=max_nodes)
        for _ in range(12):
            choices, shown = configurator.choices, configurator.domains()
            left = [each for each in solutions if all(each[n] == v for n, v in choices.items())]
            valid = {name: {each[name] for each in left} for name in shown}
            assert all(valid[name] <= set(shown[name]) for name in shown)
            assert not configurator.exact or valid == {n: set(v) for n, v in shown.items()}
            inexact += not configurator.exact
            undecided = [name for name, values in shown.items() if len(values) > 1]
            if choices and (not undecided or generator.random() < 0.2):
                assert undecided or configurator.exact
                configurator.retract(generator.choice(list(choices)))
            elif undecided:
                name = generator.choice(undecided)
                try:
                    configurator.assign(name, value := generator.choice(shown[name]))
                except kcframe.NoSolutionError:
                    dead_ends += 1
                    assert value not in valid[name] and configurator.choices == choices
                    assert value not in configurator.domains()[name]
    assert (inexact > 50, dead_ends > 0) == (max_nodes == 0,) * 2


def test_restrict_undo_and_refine():
    problem = kcframe.Problem()
    x, y = (problem.variable(name, range(4)) for name in "xy")
    configurator = ApproximateConfigurator(kcframe.compile(problem), [x + y == 4])
    configurator.restrict("x", [0, 1, 2])
    configurator.restrict("x", [2, 3])
    configurator.refine()
    assert (configurator.choices, configurator.domains()) == ({"x": (2,)}, {"x": [2], "y": [2]})
    configurator.undo()
    assert configurator.domains() == {"x": [1, 2], "y": [2, 3]}
    configurator.undo()
    with pytest.raises(kcframe.InputError, match="nothing to undo"):
        configurator.undo()


def test_probing_can_be_turned_off():
    shown = {True: 0, False: 0}
    for seed, probing in product(range(150), shown):
        base, external, solutions = with_sums(seed)
        domains = ApproximateConfigurator(base, external, max_nodes=2, probing=probing).domains()
        assert all(value in domains[name] for each in solutions for name, value in each.items())
        shown[probing] += sum(map(len, domains.values()))
    assert shown[True] < shown[False]
