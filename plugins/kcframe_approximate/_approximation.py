"""The result: two diagrams with the solutions between them."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from kcframe import (
    Compiled,
    Constraint,
    NoSolutionError,
    Optimum,
    Problem,
    Statistics,
    UnsupportedError,
)
from kcframe.plugin import Circuit, Estimate, Solution
from kcframe_approximate._findings import Exact, Findings, findings_from


@dataclass(frozen=True)
class Guarantee:
    """What the relaxed diagram promises of one constraint."""

    holds: bool
    """Whether every path is known to satisfy it."""
    distance: Exact | None
    """The least threshold that it was refined to; None if its turn never came."""
    violation: Exact | None
    """For a sum, the most by which any path misses its bounds."""


class _Side(Compiled):
    """Answers queries about itself, but never leaves the process as if it were the model."""

    def export(self, format: str) -> str:
        raise UnsupportedError("a bound cannot be exported; save its approximation instead")


class Superset(_Side):
    pass


class Subset(_Side):
    pass


class Approximation(Compiled):
    """What `approximate` returns. Unless it is `exact`, it refuses every query of `Compiled`."""

    form = "approximation"

    def __init__(
        self,
        problem: Problem,
        circuits: tuple[Circuit, Circuit],
        paths: Sequence[Sequence[int]],
        guarantees: Sequence[Guarantee],
        exact: bool,
        *,
        statistics: Statistics | None = None,
        constraints: Sequence[Constraint] | None = None,
        base: Compiled | None = None,
        counts: tuple[int, int] | None = None,
        findings: Findings | Callable[[Approximation], Findings] | None = None,
    ) -> None:
        """The keywords are for this package's own use.

        The model is `base`, if it was compiled, under `constraints`. `counts` has `lower` and
        `upper` if they are known already. `findings` may be a search, for their first use.
        """
        super().__init__(problem, None, statistics)
        self.exact = exact
        """Whether both diagrams are known to be the model's."""
        self.relaxed: Compiled = Superset(problem, circuits[0])
        """Has every solution, and maybe more."""
        self.restricted: Compiled = Subset(problem, circuits[1])
        """Has only solutions, but maybe not all."""
        self.relaxed.exact = self.restricted.exact = exact
        self.guarantees = tuple(guarantees)
        """For each of the model's constraints, and then each extra one."""
        self._paths = [list(path) for path in paths]
        self._constraints, self._base = constraints, base
        self._counts, self._found = counts, findings

    def _remade(self, **changes: Any) -> Approximation:
        """The same diagrams, with other values for these keywords of the constructor."""
        keywords: dict[str, Any] = {
            "statistics": self.statistics,
            "constraints": self._constraints,
            "base": self._base,
            "counts": self._counts,
            "findings": self._found,
        }
        circuits = self.relaxed.circuit, self.restricted.circuit
        return Approximation(
            self.problem, circuits, self._paths, self.guarantees, self.exact, **keywords | changes
        )

    def _counts_within(self, lower: Exact | None, upper: Exact | None) -> tuple[int, int]:
        low = self.lower if lower is None else max(self.lower, math.ceil(lower))
        return low, self.upper if upper is None else min(self.upper, math.floor(upper))

    @cached_property
    def lower(self) -> int:
        """The model has at least this many solutions."""
        return self._bounds[0]

    @cached_property
    def upper(self) -> int:
        """The model has at most this many solutions."""
        return self._bounds[1]

    @property
    def estimate(self) -> Fraction | None:
        """Near the count, or the weighted count if there are weights. The first use may search."""
        return self._estimate.value if self._estimate else None

    @property
    def estimate_low(self) -> Fraction | None:
        """Where the estimate's interval begins."""
        return self._estimate.low if self._estimate else None

    @property
    def estimate_high(self) -> Fraction | None:
        """Where it ends."""
        return self._estimate.high if self._estimate else None

    @property
    def confidence(self) -> float | None:
        """How often such an interval holds the truth."""
        return self._estimate.confidence if self._estimate else None

    @property
    def estimate_method(self) -> str | None:
        """Such as "exact", "search", "hashing", "sampling", "enumeration" or "particles"."""
        return self._estimate.method if self._estimate else None

    @property
    def estimate_proven(self) -> bool | None:
        """Whether `confidence` is a theorem, and not only statistics."""
        return self._estimate.proven if self._estimate else None

    @property
    def _bounds(self) -> tuple[int, int]:
        if self._counts is None:
            # A known solution may have found no room in the restricted diagram.
            lower = max(self.restricted.count(), 1 if self._paths else 0)
            self._counts = lower, self.relaxed.count()
        return self._counts

    @property
    def _findings(self) -> Findings:
        if self.exact and not isinstance(self._found, Findings):
            number = self.weighted_count() if self.problem.has_weights else self.count()
            self._found = findings_from([Estimate.exactly(number)])
        elif callable(self._found):
            self._found = self._found(self)
        return self._found or Findings()

    @property
    def _estimate(self) -> Estimate | None:
        return self._findings.estimate

    @property
    def solution(self) -> Solution | None:
        """A real solution. One may be known even if no path fits in the restricted diagram."""
        if not self._paths and self.restricted.circuit.root == Circuit.FALSE:
            # Setting out to list a projection takes long on a huge model, even if it is empty.
            return None
        return next(map(self._named, self._paths), None) or next(self.restricted.solutions(), None)

    @property
    def is_refinable(self) -> bool:
        """Whether it still has its constraints, which a saved one does not."""
        return self._constraints is not None

    @property
    def nodes(self) -> int:
        """Those of the larger diagram."""
        return max(self.relaxed.nodes, self.restricted.nodes)

    @property
    def edges(self) -> int:
        """Those of the diagram that has more."""
        return max(self.relaxed.edges, self.restricted.edges)

    def figures(self) -> dict[str, int | str | None]:
        """See `Compiled`."""
        return super().figures() | {"lower": str(self.lower), "upper": str(self.upper)}

    def best_known(self, *, maximize: bool | None = None) -> Optimum | None:
        """The best real solution that is known."""
        found = [Optimum(self._cost(path), self._named(path)) for path in self._paths]
        if self.restricted.is_consistent():
            found.append(self.restricted.optimize(maximize=maximize))
        choose = max if (self.problem.maximize if maximize is None else maximize) else min
        return choose(found, key=lambda each: each.cost, default=None)

    def cost_bound(self, *, maximize: bool | None = None) -> Exact | None:
        """A cost that no solution betters; None if there is no solution."""
        try:
            return self.relaxed.optimize(maximize=maximize).cost
        except NoSolutionError:
            return None

    def with_costs(self, costs: Problem) -> Compiled:
        """See `Compiled`."""
        priced = super().with_costs(costs)
        assert isinstance(priced, Approximation)
        priced.relaxed = self.relaxed.with_costs(costs)
        priced.restricted = self.restricted.with_costs(costs)
        return priced

    def flatten(self, query: str) -> Circuit:
        """See `Compiled`."""
        if not self.exact:
            raise UnsupportedError(
                f"this is an approximation, which has no exact answer for {query}; "
                "`kcframe approximate`, or its `lower` and `upper`, give its bounds"
            )
        return self.relaxed.circuit

    def pack(self) -> tuple[dict[str, Any], list[array[int]]]:
        """See `Compiled`."""
        circuits = self.relaxed.circuit, self.restricted.circuit
        details = {
            "exact": self.exact,
            "order": circuits[0].order,
            "roots": [circuit.root for circuit in circuits],
            "paths": self._paths,
            "guarantees": [
                [
                    each.holds,
                    *(None if n is None else str(n) for n in (each.distance, each.violation)),
                ]
                for each in self.guarantees
            ],
        }
        if isinstance(found := self._found, Findings) and not self.exact:
            numbers = [self.lower, self.upper, found.lower, found.upper]
            details["estimate"] = None
            if estimate := found.estimate:
                numbers += estimate.value, estimate.low, estimate.high
                details["estimate"] = [estimate.confidence, estimate.method, estimate.proven]
            # Hexadecimal, since Python limits the length of decimal numbers.
            details["numbers"] = [
                None if n is None else [f"{n.numerator:x}", f"{n.denominator:x}"] for n in numbers
            ]
        return details, [each for circuit in circuits for each in circuit.arrays()]

    def __repr__(self) -> str:
        return f"<Approximation, {'exact' if self.exact else 'not exact'}: {self.nodes} nodes>"

    def _named(self, path: Sequence[int]) -> Solution:
        return {v.name: v.values[at] for v, at in zip(self.variables, path, strict=True)}

    def _cost(self, path: Sequence[int]) -> Exact:
        costs = self.problem.costs.items()
        return plain(sum(n for atoms, n in costs if all(path[index] == at for index, at in atoms)))


def plain(number: Exact) -> Exact:
    return number.numerator if number.denominator == 1 else number


def unpack(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    sizes = [len(variable.values) for variable in problem.variables]

    def circuit(own: list[array[int]], root: int) -> Circuit:
        labels, widths, children, values = own
        return Circuit(sizes, details["order"], labels, widths, children, values, root)

    relaxed, restricted = map(circuit, (arrays[:4], arrays[4:]), details["roots"])
    guarantees = [
        Guarantee(bool(holds), *(None if each is None else plain(Fraction(each)) for each in rest))
        for holds, *rest in details["guarantees"]
    ]
    paths = details["paths"]
    if not all(at in range(size) for path in paths for at, size in zip(path, sizes, strict=True)):
        raise ValueError("a solution does not fit the variables")
    found = Approximation(
        problem, (relaxed, restricted), paths, guarantees, details["exact"] is True
    )
    if "numbers" in details:
        numbers = [n and Fraction(int(n[0], 16), int(n[1], 16)) for n in details["numbers"]]
        estimate = None
        if details["estimate"]:
            (value, low, high), (confidence, method, proven) = numbers[4:], details["estimate"]
            estimate = Estimate(value, low, high, confidence, method, proven)
        findings = Findings(numbers[2], numbers[3], estimate)
        found = found._remade(counts=found._counts_within(*numbers[:2]), findings=findings)
    if found.lower > found.upper:
        raise ValueError("the bounds cross")
    return found
