"""Symmetry reduction: parts that differ by a permutation of variables and values are shared."""

from __future__ import annotations

from kcframe.plugin import Form, Option, Technique, deferred, hookimpl

KCFRAME_API = 3


@hookimpl
def kcframe_techniques() -> list[Technique]:
    """Offer `symmetry`."""
    return [
        Technique(
            "symmetry",
            "share parts of the diagram that differ by a permutation of variables and values",
            deferred(f"{__name__}._finding:from_problem"),
            prefers=frozenset({"search"}),
            transform=deferred(f"{__name__}._finding:from_compiled"),
            replaces=True,
            options=(
                Option("free", (), "variables that no permutation moves, so they can be assumed"),
                Option("top", (), "variables to decide first; by default the projection"),
                Option("fbdd", False, "make no AND nodes"),
                Option("effort", 100, "how hard to look for a permutation"),
                Option("thrifty", True, "keep only permutations that shrink the whole"),
                Option("unfold_limit", 1_000_000, "most nodes when a query must unfold"),
            ),
        )
    ]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    return [
        Form(
            "symmetric",
            "a decision diagram with permutations on its arcs",
            deferred(f"{__name__}._compiled:unpack"),
        )
    ]
