"""Satellisation: a small nucleus, and a satellite that defines each of the other variables."""

from __future__ import annotations

from kcframe.plugin import Form, Option, Technique, deferred, hookimpl

KCFRAME_API = 3


@hookimpl
def kcframe_techniques() -> list[Technique]:
    """Offer `satellites`."""
    return [
        Technique(
            "satellites",
            "move variables out of the diagram into small satellites",
            deferred(f"{__name__}._choosing:from_problem"),
            prefers=frozenset({"ordered"}),
            heeds=frozenset({"reduce"}),
            replaces=True,
            transform=deferred(f"{__name__}._choosing:from_compiled"),
            heeds_compiled=frozenset({"backend", "order", "vtree", "reorder"}),
            options=(
                Option("on_the_fly", True, "launch variables during compilation, not only after"),
                Option("thrifty", True, "launch whatever shrinks the system, not all passive ones"),
            ),
        )
    ]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    return [
        Form("satellites", "a nucleus-satellites system", deferred(f"{__name__}._system:unpack"))
    ]
