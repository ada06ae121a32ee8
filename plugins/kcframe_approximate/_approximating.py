"""`approximate`: from a model and a budget to an Approximation."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any

from kcframe import (
    Compiled,
    Constraint,
    InputError,
    Problem,
    UnsupportedError,
    all_of,
)
from kcframe.plugin import Background, Settings, seconds_left, settings_from, within_limits
from kcframe_approximate import ESTIMATORS
from kcframe_approximate._approximation import Approximation
from kcframe_approximate._deadline import Deadline
from kcframe_approximate._diagrams import Budget, approximate_with, knowing_nothing
from kcframe_approximate._findings import Findings
from kcframe_approximate._hashing import why_not_hashing
from kcframe_approximate._particles import by_particles
from kcframe_approximate._searches import DEFAULT_SECONDS, Searches, Wish, has_negative_weights

# Most of the time is for the searches, unless the diagrams must also bound a cost.
_SHARE_FOR_DIAGRAMS = 0.3
_SHARE_OF_LIMIT = 0.87
_SHARE_FOR_WEIGHT = 0.9


def approximate(
    model: Problem | Compiled,
    extra: Iterable[Constraint] | Problem = (),
    *,
    max_nodes: int | None = None,
    seconds: float | None = None,
    threshold: float | Fraction = 0,
    method: str = "approximate",
    estimator: str = "auto",
    skip_exact: bool = False,
    **options: Any,
) -> Approximation:
    """Bounds on a model with `extra` constraints: the best found within the budgets.

    An earlier approximation as the model is refined further. With no budget and threshold 0 the
    result is exact. `method` is "approximate" (falling thresholds), "precise" (one constraint after
    another, at the threshold) or "top-down" (semantic caching alone). `options` are those of
    `kcframe.compile`; if they steer a backend, it first compiles the constraints that fit.

    With a budget of time alone, searches run beside the diagrams and tighten the bounds, perhaps to
    the exact count unless `skip_exact`. `estimator` is "auto", "sampling", "hashing" or "none".
    """
    settings = settings_from(**options)
    budget = Budget(node_budget(max_nodes), seconds, threshold, method)
    given = model, constraints_in(extra), budget, settings
    wish = wish_for(model, estimator, not skip_exact, seconds or settings.timeout)
    if max_nodes is None and not threshold and (seconds or settings.timeout):
        found = within_limits(partial(with_searches, *given, wish, tightens=True), settings)
    else:
        found = within_limits(partial(approximate_with, *given), settings)
        found._estimator = partial(_afterwards, settings, wish._replace(exact=False))
    return found


def wish_for(model: object, estimator: str, exact: bool, seconds: float | None) -> Wish:
    if estimator not in ESTIMATORS:
        raise InputError(f"unknown estimator {estimator!r}; valid: {', '.join(ESTIMATORS)}")
    problem = model.problem if isinstance(model, Compiled) else model
    weighs = isinstance(problem, Problem) and problem.has_weights
    if estimator == "hashing" and (reason := why_not_hashing(weighs)):
        raise UnsupportedError(f"hashing cannot be used: {reason}")
    return Wish(estimator, exact, seconds or DEFAULT_SECONDS)


def with_searches(
    model: Problem | Compiled,
    extra: list[Constraint],
    budget: Budget,
    settings: Settings,
    wish: Wish,
    *,
    tightens: bool,
) -> Approximation:
    """Unless it `tightens`, the bounds are the diagrams' own and the searches only estimate."""
    wish = wish._replace(exact=wish.exact and tightens)
    if not isinstance(model, Problem):
        found = approximate_with(model, extra, budget, settings)
        found._estimator = partial(_afterwards, settings, wish)
        return found
    problem = model.with_constraints([*model.constraints, *extra]) if extra else model
    deadline = _deadline_for(wish)
    first = deadline.share(_SHARE_FOR_WEIGHT) if problem.has_weights and tightens else deadline
    with Searches(problem, problem.has_weights, settings, wish, first) as searches:
        if budget.seconds is None and seconds_left() == math.inf:
            found = approximate_with(problem, [], budget, settings)
            findings = Findings() if found.exact else searches.findings()
            # The diagrams took what time they needed, which must not come off the next search's.
            deadline = _deadline_for(wish)
        else:
            share = _SHARE_FOR_DIAGRAMS if tightens and not problem.has_costs else 0.8
            budget = budget._replace(seconds=max(0, share * deadline.left))
            found, findings = _in_time(problem, budget, settings, searches, deadline)
    counted = findings
    if problem.has_weights and tightens and not found.exact:
        bounding = wish._replace(estimator="sampling", seconds=wish.seconds / 20)
        with Searches(problem, False, settings, bounding, deadline) as searches:
            counted = searches.findings()
    found._found = _completed(found, findings)
    if tightens:
        found._count_bounds = counted.lower or int(bool(findings.lower)), counted.upper
    return found


def _deadline_for(wish: Wish) -> Deadline:
    return Deadline(min(wish.seconds, _SHARE_OF_LIMIT * seconds_left()))


def _in_time(
    problem: Problem, budget: Budget, settings: Settings, searches: Searches, deadline: Deadline
) -> tuple[Approximation, Findings]:
    """Finding an order or counting a projection heeds no clock, so a child does the diagrams."""

    def diagrams() -> Approximation:
        found = approximate_with(problem, [], budget, settings)
        _ = found.lower, found.upper
        found._constraints = None
        return found

    with Background(diagrams, settings.memory and settings.memory // 3) as background:
        found = background.result(budget.seconds or 0)
        findings = Findings() if found and found.exact else searches.findings()
        if (found := found or background.result(deadline.left)) is None:
            return knowing_nothing(problem), findings
    found._constraints = problem.constraints
    return found, findings


def _afterwards(settings: Settings, wish: Wish, found: Approximation) -> Findings:
    findings, problem, deadline = Findings(), found.problem, _deadline_for(wish)
    if found.exact or found._constraints is None:
        return _completed(found, findings)
    if found._base is None:
        problem = problem.with_constraints(found._constraints)
        with Searches(problem, problem.has_weights, settings, wish, deadline) as searches:
            findings = searches.findings()
    elif wish.may_sample and not has_negative_weights(problem):
        asking = replace(settings, asked="weight" if problem.has_weights else "count")
        findings = Findings(estimate=by_particles(found, asking, wish.seconds, deadline))
    return _completed(found, findings)


def _completed(found: Approximation, findings: Findings) -> Findings:
    """With what the diagrams add."""
    problem = found.problem
    if found.exact:
        return Findings.exactly(found.weighted_count() if problem.has_weights else found.count())
    if findings.is_exact or has_negative_weights(problem):
        return findings
    if not problem.has_weights:
        return findings.within(found.lower, found.upper)
    if findings.upper is None and problem.projection is None:
        return findings.within(found.restricted.weighted_count(), found.relaxed.weighted_count())
    return findings


def constraints_in(extra: Iterable[Constraint] | Problem) -> list[Constraint]:
    if isinstance(extra, Constraint):
        return [extra]
    given = extra.constraints if isinstance(extra, Problem) else extra
    # `all_of` makes a constraint of a Boolean variable, and names anything else that is none.
    return [each if isinstance(each, Constraint) else all_of([each]) for each in given]


def node_budget(max_nodes: int | None) -> float:
    if max_nodes is not None and not (isinstance(max_nodes, Integral) and max_nodes >= 0):
        raise InputError(f"max_nodes must be a whole number from 0 up, not {max_nodes!r}")
    return math.inf if max_nodes is None else min(int(max_nodes), 1 << 62)
