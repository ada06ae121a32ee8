"""An estimate for a model that has no clauses: how many draws from the relaxed diagram hold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import NormalDist

from kcframe import Compiled, Constraint, Table
from kcframe.plugin import Formula, Solution
from kcframe_approximate._findings import CONFIDENCE, Estimate, rounded

_MOST_DRAWS, _MOST_VALUES = 2000, 1_000_000


def by_rejection(
    relaxed: Compiled, base: Compiled | None, constraints: Sequence[Constraint], seed: int
) -> Estimate | None:
    """None under a projection, or if no draw is a solution."""
    problem, scopes = relaxed.problem, [each.variables for each in constraints]
    values = 1 + len(problem.variables) + sum(map(len, scopes)) + (base.size if base else 0) // 50
    # A table is searched row by row.
    parts = (p for c in constraints for p in (c.parts() if isinstance(c, Formula) else [c]))
    values += sum(len(each.cells) for each in parts if isinstance(each, Table)) // 16
    draws = min(_MOST_DRAWS, _MOST_VALUES // values)
    if not draws or problem.projection is not None or not (total := relaxed.weighted_count()):
        return None
    chosen = [0] * (1 + max((v.index for scope in scopes for v in scope), default=0))

    def holds(drawn: Solution) -> bool:
        for constraint, scope in zip(constraints, scopes, strict=True):
            for variable in scope:
                chosen[variable.index] = variable.position(drawn[variable.name])
            if not constraint.holds(chosen):
                return False
        return base is None or base.is_solution(drawn)

    if not (hits := sum(map(holds, relaxed.sample(draws, seed=seed)))):
        return None
    # Wilson's interval.
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    reach = z * math.sqrt(hits * (draws - hits) / draws + z * z / 4)
    low, high = (Fraction((hits + z * z / 2 + way * reach) / (draws + z * z)) for way in (-1, 1))
    ends = rounded(total * hits / draws), rounded(total * low, -1), rounded(total * high, 1)
    return Estimate(*ends, CONFIDENCE, "rejection", False)
