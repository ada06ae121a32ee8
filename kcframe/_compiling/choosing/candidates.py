"""What `--backend auto` tries."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import repeat

from kcframe._compiling.bottom_up.backend_setup import DEFAULT_BACKEND
from kcframe._model.logic import Clause, Constraint, Formula
from kcframe._model.problem import Problem
from kcframe._model.sums import Sum
from kcframe._model.table import Table
from kcframe._model.variable import Variable
from kcframe._plugins.offers import Backend, Compiler, Technique
from kcframe._plugins.registry import registry, why_unavailable
from kcframe._settings import Settings

_SEARCH_BACKEND = "ddg"
# Search takes square time in the width of one clause or domain.
_WIDEST_FOR_SEARCH = 2000
_FEW = 12
# With so few assignments, no backend can take long.
_EASY_BITS = 12


def candidates(problem: Problem, settings: Settings) -> list[str]:
    """The backends to race, the favourite first."""
    if settings.backend != "auto":
        return [settings.backend]
    wants_ordered = (
        settings.order
        or settings.vtree
        or settings.schedule
        or settings.trace
        or settings.reorder is not None
    )
    if wants_ordered or _suits_ordered(problem):
        ranked = [DEFAULT_BACKEND, _SEARCH_BACKEND]
    else:
        ranked = [_SEARCH_BACKEND, DEFAULT_BACKEND]
    techniques = [registry().get(Technique, name) for name in settings.techniques]
    needed = {capability for each in techniques for capability in each.requires}
    offers: list[Backend | Compiler] = [*registry().all(Backend), *registry().all(Compiler)]
    able = [offer for offer in offers if needed <= offer.capabilities]
    fitting = [name for name in ranked if any(offer.name == name for offer in able)]
    if not fitting:
        return [next((each.name for each in able if not why_unavailable(each)), ranked[0])]
    easy = _bits(problem.variables) <= _EASY_BITS
    return fitting[:1] if wants_ordered or techniques or easy else fitting


def _bits(variables: Iterable[Variable]) -> float:
    return sum(math.log2(len(each.values)) for each in variables)


def _suits_ordered(problem: Problem) -> bool:
    constraints, variables = problem.constraints, problem.variables
    return (
        all(isinstance(each, Table) for each in constraints)
        or any(len(each.values) > _WIDEST_FOR_SEARCH for each in variables)
        or any(map(_defeats_search, constraints, repeat(len(variables))))
    )


def _defeats_search(constraint: Constraint, variables: int) -> bool:
    """Whether it keeps the search from splitting, or leaves it more states than it can cache."""
    if isinstance(constraint, Clause):
        return len(constraint.literals) > _WIDEST_FOR_SEARCH
    if isinstance(constraint, Sum) and _bits(constraint.variables) > _EASY_BITS:
        least, most = (sum(map(pick, constraint.addends)) for pick in (min, max))
        bounds = [each for each in (constraint.low, constraint.high) if each is not None]
        if any(min(bound - least, most - bound) > _FEW for bound in bounds):
            return True
    is_conjunction = isinstance(constraint, Formula) and constraint.operator == "and"
    return not is_conjunction and len(set(constraint.variables)) == variables
