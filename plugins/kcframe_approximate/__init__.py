"""Approximate refinement: sound bounds from diagrams of a size that you choose."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kcframe.plugin import (
    Command,
    Form,
    Option,
    Technique,
    deferred,
    hookimpl,
    lazy_names,
)

if TYPE_CHECKING:
    from kcframe_approximate._approximating import approximate
    from kcframe_approximate._approximation import Approximation, Guarantee
    from kcframe_approximate._configurator import ApproximateConfigurator
    from kcframe_approximate._states import PathStates
else:
    __getattr__ = lazy_names(
        __name__,
        {
            f"{__name__}._approximating": ["approximate"],
            f"{__name__}._approximation": ["Approximation", "Guarantee"],
            f"{__name__}._configurator": ["ApproximateConfigurator"],
            f"{__name__}._states": ["PathStates"],
        },
    )

__all__ = ["ApproximateConfigurator", "Approximation", "Guarantee", "PathStates", "approximate"]

KCFRAME_API = 3

DEFAULT_NODES = 10_000
ESTIMATORS = "auto", "sampling", "hashing", "none"


@hookimpl
def kcframe_commands() -> list[Command]:
    """Offer `approximate`."""
    flags = (
        Option("max_nodes", -1, "The most nodes for each diagram; 10,000 by default.", minimum=0),
        Option("threshold", 0.0, "Stop refining at this distance between paths.", minimum=0),
        Option("estimator", "auto", "auto, sampling, hashing or none.", choices=ESTIMATORS),
        Option("skip_exact", False, "Do not look for the exact count."),
        Option("extra", (), "A file with more constraints on the same variables."),
        Option("maximize", False, "Bound the greatest cost; by default, as the model says."),
        Option("minimize", False, "Bound the least cost."),
        Option("output", "", "Save the approximation, as a .kcd file."),
    )
    summary = "Bound and estimate the count, and bound the best cost, where compiling fails."
    return [
        Command(
            "approximate",
            summary,
            deferred(f"{__name__}._command:run"),
            flags=flags,
            takes_costs=True,
        )
    ]


@hookimpl
def kcframe_techniques() -> list[Technique]:
    """Offer `approximate`."""
    methods = "approximate", "precise", "top-down"
    options = (
        Option("max_nodes", DEFAULT_NODES, "the most nodes for each diagram", minimum=0),
        Option("threshold", 0.0, "stop refining at this distance between paths", minimum=0),
        Option("method", "approximate", "how to refine", choices=methods),
        Option("exact_start", True, "let the backend first compile the constraints that fit"),
    )
    return [
        Technique(
            "approximate",
            "bounds from two diagrams within a budget; exact if the model fits",
            deferred(f"{__name__}._technique:apply"),
            transform=deferred(f"{__name__}._technique:transform"),
            options=options,
        )
    ]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    return [
        Form(
            "approximation",
            "a relaxed and a restricted diagram",
            deferred(f"{__name__}._approximation:unpack"),
        )
    ]
