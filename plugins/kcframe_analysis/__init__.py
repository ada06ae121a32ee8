"""Analyses: what is wrong with a model's rules, how two versions differ, and what to test."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kcframe.plugin import Command, Option, deferred, hookimpl, lazy_names

if TYPE_CHECKING:
    from kcframe_analysis._analysis import Analysis, analyze
    from kcframe_analysis._covering import Covering, cover
    from kcframe_analysis._difference import Difference, diff
else:
    __getattr__ = lazy_names(
        __name__,
        {
            f"{__name__}._analysis": ["Analysis", "analyze"],
            f"{__name__}._covering": ["Covering", "cover"],
            f"{__name__}._difference": ["Difference", "diff"],
        },
    )

__all__ = ["Analysis", "Covering", "Difference", "analyze", "cover", "diff"]

KCFRAME_API = 3


@hookimpl
def kcframe_commands() -> list[Command]:
    """Offer `analyze`, `diff` and `sample --t-wise`."""
    examples = Option("examples", 3, "How many products to show of each kind.", minimum=0)
    return [
        Command(
            "analyze",
            "List dead and forced values, features that go together, and redundant rules.",
            deferred(f"{__name__}._commands:run_analyze"),
        ),
        Command(
            "diff",
            "Count the products that a second version adds, removes and keeps.",
            deferred(f"{__name__}._commands:run_diff"),
            flags=(examples,),
            compares=True,
        ),
        Command(
            "sample --t-wise",
            "Few products that have every possible combination of some values.",
            deferred(f"{__name__}._commands:run_cover"),
        ),
    ]
