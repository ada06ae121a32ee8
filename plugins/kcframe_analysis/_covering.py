"""Few products that between them have every possible combination of t values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from kcframe import Compiled, InputError, LimitError, Problem
from kcframe.plugin import Choices, Solution, Solver, masks_of
from kcframe_analysis import _kernel
from kcframe_analysis._models import as_problem

_MOST_BITS = 1 << 34


@dataclass(frozen=True)
class Covering:
    """What `cover` finds."""

    models: list[Solution]
    combinations: int
    """How many are possible, among the variables that have more than one value left."""
    coverage: float
    """The share of those that `models` have, counted afresh."""


def cover(
    model: Problem | Compiled,
    t: int = 2,
    assume: Choices | None = None,
    *,
    over: Iterable[str] | None = None,
    most: int | None = None,
    seed: int = 0,
) -> Covering:
    """For pairs or triples. `over` names the variables to cover, and `most` cuts the list short."""
    if t not in (1, 2, 3):
        raise InputError(f"t must be 1, 2 or 3, not {t!r}")
    if most is not None and most < 0:
        raise InputError(f"most must be a whole number from 0 up, not {most!r}")
    problem = as_problem(model)
    shown = problem.variables if problem.projection is None else problem.projection
    if over is not None:
        shown = [problem[name] for name in dict.fromkeys([over] if isinstance(over, str) else over)]
    solver = Solver(problem)
    for literal in solver.within(masks_of(problem, assume)):
        solver.add_clause([literal])
    rows = [solver.literals[each.index] for each in shown]
    if (values := sum(map(len, rows))) ** t > _MOST_BITS:
        raise LimitError(
            f"{values:,} values have too many combinations of {t}; name fewer variables"
        )
    products, possible, varying = _kernel.cover(*solver.clauses(), rows, t, seed % (1 << 64))
    products = products[:most]
    covered = _kernel.combinations_in(products, list(map(len, rows)), varying, t)
    models = [
        {v.name: v.values[at] for v, at in zip(shown, each, strict=True)} for each in products
    ]
    return Covering(models, possible, covered / possible if possible else 1.0)
