"""`kcframe approximate`."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

import kcframe
from kcframe import Compiled, Constraint, InputError, Problem
from kcframe.plugin import Answer, Choices, Settings, spell
from kcframe_approximate._approximating import search_options, with_searches
from kcframe_approximate._approximation import Approximation
from kcframe_approximate._findings import Findings, rounded, scientific
from kcframe_approximate._searches import estimator_for
from kcframe_approximate._technique import DEFAULT_BUDGET, budget_in


def run(
    model: Problem | Compiled, assume: Choices, settings: Settings, flags: dict[str, Any]
) -> Answer:
    if flags["maximize"] and flags["minimize"]:
        raise InputError("give --maximize or --minimize, not both")
    problem = model if isinstance(model, Problem) else model.problem
    if flags["maximize"] or flags["minimize"]:
        if not problem.has_costs:
            raise InputError("the model has no costs; give some with --costs or --cost-attribute")
        problem = problem.copy()
        problem.maximize = flags["maximize"]
        model = problem if isinstance(model, Problem) else model.with_costs(problem)
    extra = [each for path in flags["extra"] for each in _constraints_of(path, flags["output"])]
    for name, chosen in assume if isinstance(assume, list) else ():
        extra.append(problem[name].among(chosen if isinstance(chosen, tuple) else [chosen]))
    if isinstance(model, Approximation) and not extra and flags["max_nodes"] < 0:
        found = model
        _warn_of_unused(problem, settings, flags)
    else:
        budget = budget_in(settings)
        if flags["max_nodes"] >= 0:
            budget = replace(budget, max_nodes=flags["max_nodes"])
        if flags["threshold"]:
            budget = replace(budget, threshold=flags["threshold"])
        is_sized = flags["max_nodes"] >= 0 or budget != DEFAULT_BUDGET
        options = search_options(model, flags["estimator"], not flags["skip_exact"], None, settings)
        found = with_searches(model, extra, budget, settings, options, tightens=not is_sized)
    answer = _answer(found)
    if flags["output"]:
        found.save(flags["output"])
    return answer


def _warn_of_unused(problem: Problem, settings: Settings, flags: dict[str, Any]) -> None:
    """A saved approximation is only shown. An unknown estimator is refused all the same."""
    estimator_for(problem, flags["estimator"], settings)
    is_given = {
        "--threshold": bool(flags["threshold"]),
        "--estimator": flags["estimator"] != "auto",
        "an option of 'approximate'": budget_in(settings) != DEFAULT_BUDGET,
    }
    for name in filter(is_given.get, is_given):
        message = f"{name} has no effect on a saved approximation"
        warnings.warn(message, kcframe.KcframeWarning, stacklevel=2)


def _constraints_of(path: str, output: str) -> list[Constraint]:
    more = kcframe.load(path)
    if not isinstance(more, Problem):
        raise InputError(f"{path}: --extra needs constraints, not a compiled model")
    if os.path.exists(output) and os.path.exists(path) and os.path.samefile(path, output):
        raise InputError(f"cannot write {output}: it is an input")
    return list(more.constraints)


def _number(amount: int | Fraction | None) -> int | float | None:
    return float(amount) if isinstance(amount, Fraction) else amount


def _estimate_keys(found: Approximation) -> dict[str, Any]:
    def text(number: Fraction | None) -> str | None:
        if number is None:
            return None
        # What is not exact looks unlike a count, unless it lies on a bound with many digits.
        is_round = not findings.is_exact and rounded(number) == number
        return scientific(number) if is_round else str(number)

    findings = found._findings
    keys = {
        "estimate": text(found.estimate),
        "estimate_low": text(found.estimate_low),
        "estimate_high": text(found.estimate_high),
        "confidence": found.confidence,
        "estimate_method": found.estimate_method,
        "estimate_proven": found.estimate_proven,
    }
    if found.problem.has_weights:
        keys |= {"weighted_lower": text(findings.lower), "weighted_upper": text(findings.upper)}
    return keys


def _estimate_lines(findings: Findings, weighs: bool) -> list[str]:
    name, estimate, lines = "weighted count" if weighs else "count", findings.estimate, []
    if findings.lower is not None and findings.is_exact:
        exactly = f"{scientific(findings.lower)} (rounded)" if weighs else findings.lower
        return [f"{name}, found exactly: {exactly}"]
    if weighs and findings.lower is not None and findings.upper is not None:
        lines.append(f"{name} at least: {scientific(findings.lower, -1)}")
        lines.append(f"{name} at most: {scientific(findings.upper, 1)}")
    if estimate is None or estimate.value is None:
        return [*lines, "estimate: none"]
    kind = "proven" if estimate.proven else "statistical, not proven"
    return [
        *lines,
        f"estimated {name}: about {scientific(estimate.value)}, by {estimate.method}",
        f"  between {scientific(estimate.low, -1)} and {scientific(estimate.high, 1)} "
        f"with confidence {estimate.confidence:g} ({kind})",
    ]


def _answer(found: Approximation) -> Answer:
    held = sum(each.holds for each in found.guarantees)
    weighs, findings = found.problem.has_weights, found._findings
    exact = found.exact or (found.lower == found.upper and (findings.is_exact or not weighs))
    data: dict[str, Any] = {
        "lower": str(found.lower),
        "upper": str(found.upper),
        "exact": exact,
        "diagrams_exact": found.exact,
        **_estimate_keys(found),
        "nodes": found.nodes,
        "backend": found.statistics.backend,
        "compiled_constraints": found.statistics.details.get("compiled_constraints", 0),
        "relaxed_nodes": found.relaxed.nodes,
        "restricted_nodes": found.restricted.nodes,
        "solution": found.solution,
        "guarantees": [
            {"holds": g.holds, "distance": _number(g.distance), "violation": _number(g.violation)}
            for g in found.guarantees
        ],
    }
    lines = [
        f"exact: {'yes' if exact else 'no, these are bounds'}",
        f"count at least: {data['lower']}",
        f"count at most: {data['upper']}",
        *_estimate_lines(findings, weighs),
        f"nodes: {found.nodes}",
        f"constraints that always hold: {held} of {len(found.guarantees)}",
    ]
    if found.problem.has_costs:
        best = found.best_known()
        ends = [found.cost_bound(), None if best is None else best.cost]
        low, high = map(_number, ends[::-1] if found.problem.maximize else ends)
        data |= {"cost_lower": low, "cost_upper": high, "solution": best and best.assignment}
        if low is not None:
            lines.append(f"best cost at least: {low}")
        if high is not None:
            lines.append(f"best cost at most: {high}")
    if data["solution"] is not None:
        spelled = (f"{name}={spell(value)}" for name, value in data["solution"].items())
        lines.append(f"a solution: {' '.join(spelled)}")
    return Answer(data, lines)
