"""Symmetry reduction: the top-down search, with its cache looked up modulo a permutation."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from kcframe import Compiled, Problem
from kcframe.plugin import Form, Option, Settings, Technique, hookimpl


def _apply(problem: Problem, settings: Settings, _proceed: Callable[..., Compiled]) -> Compiled:
    from kcframe_symmetry._compiled import compile_symmetric

    return compile_symmetric(problem, settings)


def _unpack(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    from kcframe_symmetry._compiled import unpack

    return unpack(problem, details, arrays)


@hookimpl
def kcframe_techniques() -> list[Technique]:
    """Offer `symmetry`."""
    return [
        Technique(
            "symmetry",
            "share parts of the diagram that differ by a permutation of literals",
            _apply,
            requires=frozenset({"search"}),
            replaces=True,
            options=(
                Option("free", (), "variables that no permutation moves, so they can be assumed"),
                Option("top", (), "variables to decide first; by default the projection"),
                Option("fbdd", False, "make no AND nodes"),
                Option("effort", 100, "rounds of colour refinement for one component"),
                Option("unfold_limit", 1_000_000, "most nodes when a query must unfold"),
            ),
        )
    ]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    return [Form("symmetric", "a decision diagram with permutations on its arcs", _unpack)]
