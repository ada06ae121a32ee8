"""`--with approximate`."""

from __future__ import annotations

import warnings

from kcframe import Compiled, KcframeWarning, Problem
from kcframe.plugin import Settings
from kcframe_approximate import DEFAULT_NODES
from kcframe_approximate._approximation import Approximation
from kcframe_approximate._diagrams import Budget, approximate_with
from kcframe_approximate._start import Proceed

DEFAULT_BUDGET = Budget(DEFAULT_NODES, None, 0, "approximate")


def apply(problem: Problem, settings: Settings, proceed: Proceed) -> Compiled:
    if settings.options["approximate.exact_start"]:
        return approximate_with(problem, [], budget_in(settings), settings, proceed)
    if settings.schedule or settings.techniques[-1] != "approximate":
        message = "without approximate.exact_start, no schedule or later technique is used"
        warnings.warn(message, KcframeWarning, stacklevel=2)
    return approximate_with(problem, [], budget_in(settings), _without_backend(settings))


def transform(compiled: Compiled, settings: Settings) -> Compiled:
    if isinstance(compiled, Approximation) and not compiled.exact and not compiled.is_refinable:
        return compiled
    return approximate_with(compiled, [], budget_in(settings), _without_backend(settings))


def budget_in(settings: Settings) -> Budget:
    max_nodes, threshold, method = (
        settings.options[f"approximate.{name}"] for name in ("max_nodes", "threshold", "method")
    )
    return Budget(max_nodes, None, threshold, method)


def _without_backend(settings: Settings) -> Settings:
    return Settings(
        order=settings.order, seed=settings.seed, options=settings.options, disable=settings.disable
    )
