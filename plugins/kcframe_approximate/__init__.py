"""Approximate refinement: sound bounds from diagrams of a size that you choose."""

from __future__ import annotations

from array import array
from importlib import import_module
from typing import TYPE_CHECKING, Any

from kcframe import Compiled, Problem
from kcframe.plugin import Answer, Choices, Command, Form, Option, Settings, hookimpl

if TYPE_CHECKING:
    from kcframe_approximate._approximating import approximate
    from kcframe_approximate._approximation import Approximation, Guarantee
    from kcframe_approximate._configurator import ApproximateConfigurator
    from kcframe_approximate._states import PathStates

__all__ = ["ApproximateConfigurator", "Approximation", "Guarantee", "PathStates", "approximate"]

KCFRAME_API = 2

_HOMES = {
    "ApproximateConfigurator": "_configurator",
    "Approximation": "_approximation",
    "Guarantee": "_approximation",
    "PathStates": "_states",
    "approximate": "_approximating",
}


def __getattr__(name: str) -> object:
    # Every run of kcframe imports this module, and few need the rest.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def _run(
    model: Problem | Compiled, assume: Choices, settings: Settings, flags: dict[str, Any]
) -> Answer:
    from kcframe_approximate._command import run

    return run(model, assume, settings, flags)


def _unpack(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    from kcframe_approximate._approximation import unpack

    return unpack(problem, details, arrays)


@hookimpl
def kcframe_commands() -> list[Command]:
    """Offer `approximate`."""
    flags = (
        Option("max_nodes", -1, "The most nodes for each diagram; 10,000 by default.", minimum=0),
        Option("threshold", 0.0, "Stop refining at this distance between paths.", minimum=0),
        Option("extra", (), "A file with more constraints on the same variables."),
        Option("maximize", False, "Bound the greatest cost; by default, as the model says."),
        Option("minimize", False, "Bound the least cost."),
        Option("output", "", "Save the approximation, as a .kcd file."),
    )
    summary = "Bound the count and the best cost, when the exact diagram is too large."
    return [Command("approximate", summary, _run, flags=flags, takes_costs=True)]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    return [Form("approximation", "a relaxed and a restricted diagram", _unpack)]
