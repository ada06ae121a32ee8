"""Analyses: what is wrong with a model's rules, how two versions differ, and what to test."""

from functools import partial
from typing import TYPE_CHECKING, Any

from kcframe import Compiled, Problem
from kcframe.plugin import Answer, Choices, Command, Option, Settings, hookimpl, lazy_names

if TYPE_CHECKING:
    from kcframe_analysis._analysis import Analysis, analyze
    from kcframe_analysis._covering import Covering, cover
    from kcframe_analysis._difference import Difference, diff
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "kcframe_analysis._analysis": ["Analysis", "analyze"],
            "kcframe_analysis._covering": ["Covering", "cover"],
            "kcframe_analysis._difference": ["Difference", "diff"],
        },
    )

__all__ = ["Analysis", "Covering", "Difference", "analyze", "cover", "diff"]

KCFRAME_API = 4


def _run(
    name: str, model: Problem | Compiled, assume: Choices, settings: Settings, flags: dict[str, Any]
) -> Answer:
    from kcframe_analysis._commands import run_analyze, run_cover, run_diff

    run = {"analyze": run_analyze, "diff": run_diff, "cover": run_cover}[name]
    return run(model, assume, settings, flags)


@hookimpl
def kcframe_commands() -> list[Command]:
    """Offer `analyze`, `diff` and `sample --t-wise`."""
    examples = Option("examples", 3, "How many products to show of each kind.", minimum=0)
    return [
        Command(
            "analyze",
            "List dead and forced values, features that go together, and redundant rules.",
            partial(_run, "analyze"),
        ),
        Command(
            "diff",
            "Name what a second version changes, and count the products that come and go.",
            partial(_run, "diff"),
            flags=(examples,),
            takes_costs=True,
            compares=True,
        ),
        Command(
            "sample --t-wise",
            "Few products that have every possible combination of some values.",
            partial(_run, "cover"),
        ),
    ]
