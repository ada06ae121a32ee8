"""The shapes of choices and of answers."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from kcframe._lazy import fractions
from kcframe._model.logic import Logical
from kcframe._model.values import Exact, Number, Value
from kcframe._records import FrozenRecord, field

if TYPE_CHECKING:
    from kcframe._diagrams.scheduling import ApplyStep

# A variable's name with the value, or the values, that it may take.
Choice = tuple[str, Value | Collection[Value]]
Choices = Mapping[str, Value | Collection[Value]] | Iterable[Choice]
Assumed = Choices | Logical | None
Solution = dict[str, Value]
GivenWeights = Mapping[str, Mapping[Value, Number]]


class Statistics(FrozenRecord, kw_only=True):
    """How a model was compiled."""

    backend: str = ""
    seconds: float = 0.0
    peak_nodes: int = 0
    trace: tuple[ApplyStep, ...] = ()
    details: Mapping[str, int] = field(default_factory=dict)
    """A technique's own figures."""


class Optimum(FrozenRecord):
    """A best solution and its cost."""

    cost: Exact
    assignment: Solution


class Likely(NamedTuple):
    """A solution with its weight, and that weight's share of the weighted count."""

    assignment: Solution
    weight: fractions.Fraction
    probability: fractions.Fraction


class Explanation(FrozenRecord):
    """Why some choices have no solution. If they have one, both lists are empty."""

    consistent: bool
    conflict: list[Choice]
    """Choices that have no solution together, but do once any one is dropped."""
    relaxation: list[Choice] | None
    """As few choices as can be given up to get a solution; None if giving up all is not enough."""
