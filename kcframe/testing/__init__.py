"""The conformance suite for backends and techniques, and the brute force that it compares with.

    @pytest.mark.parametrize("check", kcframe.testing.CHECKS)
    def test_conforms(check):
        check(backend="mine")

A check takes the options of `kcframe.compile`, and raises AssertionError on a wrong answer.
"""

from kcframe.testing._checks import CHECKS
from kcframe.testing._models import brute_force, random_problem
from kcframe.testing._technique_checks import TECHNIQUE_CHECKS

__all__ = ["CHECKS", "TECHNIQUE_CHECKS", "brute_force", "random_problem"]
