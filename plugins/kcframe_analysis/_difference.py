"""How many products a new version adds, removes and keeps."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import kcframe
from kcframe import Compiled, Constraint, KcframeWarning, Problem, all_of
from kcframe.plugin import (
    Settings,
    Solution,
    Solver,
    compile_with,
    joined,
    settings_from,
    within_limits,
)
from kcframe_analysis._models import as_problem


@dataclass(frozen=True)
class Difference:
    """What `diff` finds."""

    added: int
    removed: int
    kept: int
    added_examples: list[Solution]
    removed_examples: list[Solution]
    ignored_variables: list[str]
    """Those that only one version has or shows. Products are compared without them."""


def diff(
    old: Problem | Compiled, new: Problem | Compiled, *, examples: int = 3, **options: Any
) -> Difference:
    """A value that a version lacks is in none of its products, and a Boolean variable is false.

    `options` are those of `kcframe.compile`, for the counts.
    """
    settings = settings_from(**options)
    return within_limits(lambda: diff_with(old, new, examples, settings), settings)


def diff_with(
    old: Problem | Compiled, new: Problem | Compiled, examples: int, settings: Settings
) -> Difference:
    versions = [as_problem(old), as_problem(new)]
    shown = [
        {v.name: v for v in (p.variables if p.projection is None else p.projection)}
        for p in versions
    ]
    everything = shown[0] | shown[1]
    compared = {
        name: None
        for name, variable in everything.items()
        if all(
            name in own or (variable.is_boolean and name not in p)
            for own, p in zip(shown, versions, strict=True)
        )
    }
    if ignored := [name for name in everything if name not in compared]:
        message = f"only one version has {', '.join(ignored[:9])}, so products are compared without"
        warnings.warn(message, KcframeWarning, stacklevel=3)
    sides = [_on(list(compared), each, settings) for each in versions]
    whole = joined(sides, ["the old version", "the new version"])
    before, after = (_within(whole, each) for each in sides)

    def count(*constraints: Constraint) -> int:
        return compile_with(
            whole.with_constraints(constraints), replace(settings, asked="count")
        ).count()

    kept = count(*before, *after)
    added, removed = count(*after) - kept, count(*before) - kept
    return Difference(
        added,
        removed,
        kept,
        _examples(whole, after, before, min(examples, added)),
        _examples(whole, before, after, min(examples, removed)),
        ignored,
    )


def _on(names: Sequence[str], version: Problem, settings: Settings) -> Problem:
    """The version on exactly these variables, with no costs, weights or projection."""
    own = [name for name in names if name in version]
    if len(own) < len(version.variables):
        options = {name: getattr(settings, name) for name in ("backend", "threads", "disable")}
        version = as_problem(kcframe.compile(_plain(version), project=own, **options))
    side = _plain(version)
    for name in names:
        if name not in side:
            side.add(~side.boolean(name))
    return side


def _plain(version: Problem) -> Problem:
    plain = Problem()
    for variable in version.variables:
        plain.variable(variable.name, variable.values)
    return plain.with_constraints(version.constraints)


def _within(whole: Problem, side: Problem) -> Sequence[Constraint]:
    """The side's constraints on the wider domains, which also rule out the values that it lacks."""
    bare = whole.with_constraints(())
    return whole.with_constraints(joined([bare, side], ["", ""]).constraints).constraints


def _examples(
    whole: Problem, inside: Sequence[Constraint], outside: Sequence[Constraint], count: int
) -> list[Solution]:
    found: list[Solution] = []
    solver = Solver(whole.with_constraints([*inside, ~all_of(outside)] if count else ()))
    with solver.query():
        while len(found) < count and solver.solve():
            chosen = list(zip(whole.variables, solver.solution(), strict=True))
            found.append({variable.name: variable.values[at] for variable, at in chosen})
            solver.add_clause(-solver.literals[variable.index][at] for variable, at in chosen)
    return found
