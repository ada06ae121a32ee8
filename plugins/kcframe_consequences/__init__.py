"""Consequence finding: all minimal domain consequences, which for Booleans are prime implicates."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from kcframe import Compiled, Problem
from kcframe.plugin import (
    Answer,
    Choices,
    Command,
    Form,
    Option,
    Settings,
    Technique,
    hookimpl,
    lazy_names,
)

if TYPE_CHECKING:
    from kcframe_consequences._consequences import Consequences
    from kcframe_consequences._finding import consequences
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "kcframe_consequences._consequences": ["Consequences"],
            "kcframe_consequences._finding": ["consequences"],
        },
    )

__all__ = ["Consequences", "consequences"]

KCFRAME_API = 4


def _run(
    model: Problem | Compiled, assume: Choices, settings: Settings, flags: dict[str, Any]
) -> Answer:
    from kcframe_consequences import _command

    return _command.run(model, assume, settings, flags)


def _apply(
    problem: Problem, settings: Settings, proceed: Callable[[Problem, Settings], Compiled]
) -> Compiled:
    from kcframe_consequences import _technique

    return _technique.apply(problem, settings, proceed)


def _transform(compiled: Compiled, settings: Settings) -> Compiled:
    from kcframe_consequences import _technique

    return _technique.transform(compiled, settings)


def _unpack_set(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    from kcframe_consequences import _consequences

    return _consequences.unpack(problem, details, arrays)


def _unpack_model(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    from kcframe_consequences import _technique

    return _technique.unpack(problem, details, arrays)


@hookimpl
def kcframe_commands() -> list[Command]:
    """Offer `consequences`."""
    flags = (
        Option("list", False, "List them, the shortest first."),
        Option("limit", -1, "List at most this many."),
        Option("over", (), "Keep those on these variables only: a,b,c."),
        Option("max_length", -1, "Keep those on at most this many variables."),
        Option("conflicts", False, "List each one's complement, a maximal domain conflict."),
        Option("implicants", False, "Find the prime implicants instead."),
        Option("method", "", "diagram, the default, or distribution."),
        Option("output", "", "Save the set, as a .kcd file."),
    )
    summary = "Find every minimal rule that the model implies, or the conflicts among assumptions."
    return [Command("consequences", summary, _run, flags=flags)]


@hookimpl
def kcframe_techniques() -> list[Technique]:
    """Offer `consequences`."""
    options = (
        Option("method", "diagram", "how to find them", choices=("diagram", "distribution")),
        Option("implicants", False, "find the prime implicants instead"),
        Option("steps", 100_000, "past this, find them only when they are asked for", minimum=0),
    )
    return [
        Technique(
            "consequences",
            "add every minimal rule that the model implies",
            _apply,
            transform=_transform,
            heeds_compiled=frozenset({"backend"}),
            options=options,
        )
    ]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved forms."""
    return [
        Form("consequences", "a set of consequences or implicants", _unpack_set),
        Form("model-with-consequences", "a circuit with such a set", _unpack_model),
    ]
