"""Consequence finding: all minimal domain consequences, which for Booleans are prime implicates."""

from kcframe.plugin import Command, Form, Option, hookimpl
from kcframe_consequences._command import run
from kcframe_consequences._consequences import Consequences, unpack
from kcframe_consequences._finding import consequences

__all__ = ["Consequences", "consequences"]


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
        Option("method", "diagram", "diagram, or distribution."),
        Option("output", "", "Save the set, as a .kcd file."),
    )
    summary = "Find every minimal rule that the model implies, or the conflicts among assumptions."
    return [Command("consequences", summary, run, flags=flags)]


@hookimpl
def kcframe_forms() -> list[Form]:
    """Offer the saved form."""
    return [Form("consequences", "a set of consequences or implicants", unpack)]
