from itertools import pairwise

import pytest

import kcframe
import kcframe.testing


@pytest.mark.parametrize("check", kcframe.testing.CHECKS)
def test_conforms(check):
    check(backend="mdd", schedule="batches", options={"batches.size": 4})


def test_the_size_bounds_each_batch():
    problem = kcframe.Problem()
    problem.add(*(a | b for a, b in pairwise(problem.boolean(f"x{i}") for i in range(50))))

    def large_applies(size):
        options = {"batches.size": size}
        compiled = kcframe.compile(problem, schedule="batches", options=options, trace=True)
        return sum(step.result > 20 for step in compiled.statistics.trace)

    assert large_applies(10) < large_applies(1000)
