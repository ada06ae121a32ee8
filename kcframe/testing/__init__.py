"""The conformance suite that every backend passes, and the brute force that it compares with.

    @pytest.mark.parametrize("check", kcframe.testing.CHECKS)
    def test_conforms(check):
        check(backend="mine")

A check takes the options of `kcframe.compile`, and raises AssertionError on a wrong answer.
"""

from kcframe.testing._checks import CHECKS
from kcframe.testing._models import brute_force, random_problem

__all__ = ["CHECKS", "brute_force", "random_problem"]
