"""What `--backend auto` picks, and the check of names and plugin options."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import repeat

from kcframe._compiling.workshop import DEFAULT_BACKEND, check_schedule, orders_in
from kcframe._errors import unknown
from kcframe._model.logic import Clause, Constraint, Formula
from kcframe._model.problem import Problem
from kcframe._model.sums import Sum
from kcframe._model.table import Table
from kcframe._plugins.offers import Offer, Technique, VtreeShape
from kcframe._plugins.registry import registry
from kcframe._settings import Settings, parsed_like

_SEARCH_BACKEND = "ddg"
# Search takes square time in the width of one clause or domain.
_WIDEST_FOR_SEARCH = 2000
_FEW = 12


def chosen_backend(problem: Problem, settings: Settings) -> str:
    """Search, except for the models and settings that are an ordered diagram's business."""
    if settings.backend != "auto":
        return settings.backend
    if needed := {
        each for name in settings.techniques for each in registry().get(Technique, name).requires
    }:
        fits = needed <= registry().backend_or_compiler(DEFAULT_BACKEND).capabilities
        return DEFAULT_BACKEND if fits else _SEARCH_BACKEND
    if (
        settings.order
        or settings.vtree
        or settings.schedule
        or settings.trace
        or settings.reorder is not None
    ):
        return DEFAULT_BACKEND
    constraints, variables = problem.constraints, problem.variables
    if (
        all(isinstance(each, Table) for each in constraints)
        or any(len(each.values) > _WIDEST_FOR_SEARCH for each in variables)
        or any(map(_defeats_search, constraints, repeat(len(variables))))
    ):
        return DEFAULT_BACKEND
    return _SEARCH_BACKEND


def _defeats_search(constraint: Constraint, variables: int) -> bool:
    """Whether it keeps the search from splitting, or leaves it more states than it can cache."""
    if isinstance(constraint, Clause):
        return len(constraint.literals) > _WIDEST_FOR_SEARCH
    if isinstance(constraint, Sum) and len(constraint.addends) > _FEW:
        least, most = (sum(map(pick, constraint.addends)) for pick in (min, max))
        bounds = [each for each in (constraint.low, constraint.high) if each is not None]
        if any(min(bound - least, most - bound) > _FEW for bound in bounds):
            return True
    is_conjunction = isinstance(constraint, Formula) and constraint.operator == "and"
    return not is_conjunction and len(set(constraint.variables)) == variables


def completed(settings: Settings) -> Settings:
    """Checks every name, needed or not, and gives each plugin option its type or its default."""
    if settings.backend != "auto":
        registry().known("backend", settings.backend)
    for name in settings.techniques:
        registry().known("technique", name)
    if settings.order:
        orders_in(settings.order)
    if settings.vtree:
        registry().with_argument(VtreeShape, settings.vtree)
    if settings.schedule:
        check_schedule(settings.schedule)
    offers: Iterable[Offer] = registry().all(Offer)
    options = {f"{o.name}.{option.name}": option.default for o in offers for option in o.options}
    for name, value in settings.options.items():
        if name not in options:
            raise unknown("option", name, options)
        options[name] = parsed_like(options[name], name, value)
    return replace(settings, options=options)
