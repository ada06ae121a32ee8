"""Which problems the search is good at."""

from __future__ import annotations

import math

from kcframe import Constraint, Problem
from kcframe.plugin import Clause, Formula, Settings, Sum, flat_clauses, rows_of

_SUITED, _UNSUITED = 0.7, 0.2
# Search takes square time in the width of one clause or domain.
_WIDEST = 2000
_FEW_TOTALS = 12
_FEW_BITS = 12


def suits(problem: Problem, _settings: Settings) -> float:
    variables, (held, constraints) = problem.variables, flat_clauses(problem)
    unsuited = any(len(each.values) > _WIDEST for each in variables) or any(
        _defeats_search(each, len(variables)) for each in constraints
    )
    # Every stretch of half that width has the end of a clause, unless one is wide.
    step = _WIDEST // 2
    starts = range(0, len(held) - step, step)
    unsuited |= (
        any(0 not in held[at : at + step] for at in starts)
        and max(map(len, rows_of(held))) > _WIDEST
    )
    return _UNSUITED if unsuited else _SUITED


def _defeats_search(constraint: Constraint, variables: int) -> bool:
    """Whether it keeps the search from splitting, or leaves it more states than it can cache."""
    if isinstance(constraint, Clause):
        return len(constraint.literals) > _WIDEST
    if isinstance(constraint, Sum) and _has_many_totals(constraint):
        return True
    is_conjunction = isinstance(constraint, Formula) and constraint.operator == "and"
    return not is_conjunction and len(set(constraint.variables)) == variables


def _has_many_totals(total: Sum) -> bool:
    if sum(math.log2(len(each.values)) for each in total.variables) <= _FEW_BITS:
        return False
    least, most = (sum(map(pick, total.addends)) for pick in (min, max))
    bounds = [each for each in (total.low, total.high) if each is not None]
    return any(min(bound - least, most - bound) > _FEW_TOTALS for bound in bounds)
