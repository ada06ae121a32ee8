"""`kcframe approximate`."""

from __future__ import annotations

import os
from fractions import Fraction
from typing import Any

import kcframe
from kcframe import Compiled, Constraint, InputError, Problem
from kcframe.plugin import Answer, Choices, Settings
from kcframe_approximate._approximating import approximate_with
from kcframe_approximate._approximation import Approximation
from kcframe_approximate._technique import budget_in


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
    else:
        budget = budget_in(settings)
        if flags["max_nodes"] >= 0:
            budget = budget._replace(max_nodes=flags["max_nodes"])
        if flags["threshold"]:
            budget = budget._replace(threshold=flags["threshold"])
        found = approximate_with(model, extra, budget, settings)
    if flags["output"]:
        found.save(flags["output"])
    return _answer(found)


def _constraints_of(path: str, output: str) -> list[Constraint]:
    more = kcframe.load(path)
    if not isinstance(more, Problem):
        raise InputError(f"{path}: --extra needs constraints, not a compiled model")
    if os.path.exists(output) and os.path.exists(path) and os.path.samefile(path, output):
        raise InputError(f"cannot write {output}: it is an input")
    return list(more.constraints)


def _number(amount: int | Fraction | None) -> int | float | None:
    return float(amount) if isinstance(amount, Fraction) else amount


def _answer(found: Approximation) -> Answer:
    held = sum(each.holds for each in found.guarantees)
    data: dict[str, Any] = {
        "lower": str(found.lower),
        "upper": str(found.upper),
        "exact": found.exact,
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
        f"exact: {'yes' if found.exact else 'no, these are bounds'}",
        f"count at least: {data['lower']}",
        f"count at most: {data['upper']}",
        f"nodes: {found.nodes}",
        f"constraints that always hold: {held} of {len(found.guarantees)}",
    ]
    if found.problem.has_costs:
        best = found.best_known()
        ends = [found.cost_bound(), None if best is None else best.cost]
        low, high = map(_number, ends[::-1] if found.problem.maximize else ends)
        data |= {"cost_lower": low, "cost_upper": high, "solution": best and best.assignment}
        lines += [f"best cost at least: {low}"] * (low is not None)
        lines += [f"best cost at most: {high}"] * (high is not None)
    if data["solution"] is not None:
        spelled = (
            f"{n}={str(v).lower() if isinstance(v, bool) else v}"
            for n, v in data["solution"].items()
        )
        lines.append(f"a solution: {' '.join(spelled)}")
    return Answer(data, lines)
