"""Two ways to the same family. An element is one value of one variable, numbered down the order."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from kcframe import Diagram, Variable
from kcframe.plugin import Families

Family = Any


class OutOfStepsError(Exception):
    pass


class Finder:
    """A set stands for a clause: some variable takes one of the values in it."""

    def __init__(
        self, families: Families, order: Sequence[Variable], most_steps: float = math.inf
    ) -> None:
        self._steps_left = most_steps
        self._families, self._order = families, order
        starts = accumulate((len(variable.values) for variable in order), initial=0)
        self._starts = {v.index: start for v, start in zip(order, starts, strict=False)}
        self._primes: dict[Diagram, Family] = {}
        self._terms: dict[Diagram, Family] = {}
        self._distributed: dict[tuple[Family, Family], Family] = {}

    def from_diagram(self, diagram: Diagram) -> Family:
        """The recursion of Coudert and Madre, one value at a time.

        A value that a clause leaves out must be covered by the rest of the clause. So the rest is
        a consequence of the disjunction of the branches of all the values left out.
        """
        if diagram in self._primes:
            return self._primes[diagram]
        families = self._families
        if (branches := diagram.branches()) is None:
            return families.empty if diagram.is_consistent() else families.unit
        start, children = self._starts[branches[0].index], branches[1]
        known: dict[tuple[int, Diagram | None], Family] = {}

        def clauses(value: int, left_out: Diagram | None) -> Family:
            if value == len(children):
                # With no value left out, the clause is a tautology.
                return families.empty if left_out is None else self.from_diagram(left_out)
            if (value, left_out) not in known:
                self._step()
                wider = children[value] if left_out is None else left_out | children[value]
                without = clauses(value + 1, wider)
                needs_it = families.difference(clauses(value + 1, left_out), without)
                known[value, left_out] = families.node(start + value, without, needs_it)
            return known[value, left_out]

        self._primes[diagram] = clauses(0, None)
        return self._primes[diagram]

    def by_distribution(self, constraints: Iterable[Diagram]) -> Family:
        """Each constraint's consequences, their minimal union, and from there to terms and back."""
        families = self._families
        tautologies = contradictions = families.empty
        for variable in reversed(self._order):
            start = self._starts[variable.index]
            every, one, two = families.unit, families.empty, contradictions
            for element in reversed(range(start, start + len(variable.values))):
                every = families.node(element, families.empty, every)
                two, one = (
                    families.node(element, two, one),
                    families.node(element, one, families.unit),
                )
            tautologies, contradictions = families.union(every, tautologies), two
        clauses = families.empty
        for constraint in constraints:
            own = self.distributed(self._paths(constraint), tautologies)
            clauses = families.minimal_union(clauses, own)
        return self.distributed(self.distributed(clauses, contradictions), tautologies)

    def distributed(self, family: Family, trivial: Family) -> Family:
        """The minimal sets that meet each set of the family, and contain no trivial one."""
        families = self._families
        if family in (families.empty, families.unit):
            return families.unit if family == families.empty else families.empty
        if (family, trivial) not in self._distributed:
            self._step()
            element, without, within = families.split(family)
            others = self.distributed(without, trivial)
            avoiding = families.product(others, self.distributed(within, trivial), trivial)
            both = families.node(element, avoiding, families.unsubsumed(others, avoiding))
            self._distributed[family, trivial] = families.unsubsumed(both, trivial)
        return self._distributed[family, trivial]

    def _step(self) -> None:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise OutOfStepsError

    def _paths(self, diagram: Diagram) -> Family:
        """The diagram as a disjunction of terms, in which each value is taken."""
        families = self._families
        if (branches := diagram.branches()) is None:
            return families.unit if diagram.is_consistent() else families.empty
        if diagram not in self._terms:
            family, start = families.empty, self._starts[branches[0].index]
            for value, child in reversed(list(enumerate(branches[1]))):
                family = families.node(start + value, family, self._paths(child))
            self._terms[diagram] = family
        return self._terms[diagram]
