import pytest

import kcframe
import kcframe.testing


@pytest.mark.parametrize("check", kcframe.testing.CHECKS)
def test_conforms(check):
    check(backend="oxidd")


def test_a_full_manager_is_a_limit():
    problem = kcframe.Problem()
    problem.add(kcframe.AllDifferent(problem.variable(f"x{i}", range(8)) for i in range(8)))
    assert kcframe.compile(problem, backend="oxidd").count() == 40320
    with pytest.raises(kcframe.LimitError):
        kcframe.compile(problem, backend="oxidd", options={"oxidd.nodes": 50})
