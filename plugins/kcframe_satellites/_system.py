"""The compiled form: a nucleus and its satellites."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any

from kcframe import Compiled, Problem, Statistics, Variable
from kcframe.plugin import Choices, Circuit, Solution, Value
from kcframe_satellites._kernel import System


def unpack(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    labels, widths, children, values = arrays
    sizes = [len(variable.values) for variable in problem.variables]
    skeleton = Circuit(sizes, details["order"], labels, widths, children, values, details["root"])
    return SatelliteSystem(problem, skeleton, details["orbit"], Statistics())


class SatelliteSystem(Compiled):
    """Weights, costs and projections run on the plain diagram, rebuilt when first needed."""

    form = "satellites"

    def __init__(
        self, problem: Problem, skeleton: Circuit, orbit: Sequence[int], statistics: Statistics
    ) -> None:
        self._skeleton, self._orbit = skeleton, sorted(set(orbit))
        labels, widths, _, _ = skeleton.arrays()
        # The AND that holds the parts together is not part of the system.
        self._joints = widths[-1] if labels and labels[-1] == Circuit.AND else 0
        nucleus = self._system.nucleus_size()
        details = {
            "nucleus_nodes": nucleus,
            "satellite_nodes": self.nodes - nucleus,
            "in_orbit": len(self._orbit),
        }
        super().__init__(problem, None, replace(statistics, details=details))

    @property
    def nodes(self) -> int:
        """The nucleus's and the satellites' together; a node that several share counts once."""
        return self._skeleton.nodes - bool(self._joints)

    @property
    def edges(self) -> int:
        """Arcs that do not lead to false."""
        return self._skeleton.edges - self._joints

    def is_consistent(self, assume: Choices | None = None) -> bool:
        """Conjoins the nucleus with the assumed variables' satellites only."""
        masks = self.masks(assume)
        narrowed = [index for index in self._orbit if index in masks]
        return (
            all(masks.values())
            and self._system.conjoined(narrowed, self._flags(masks), False)[1] != Circuit.FALSE
        )

    def domains(
        self, assume: Choices | None = None, *, budget: Any = None
    ) -> dict[str, list[Value]]:
        """Conditions the nucleus, then tests each satellite against it."""
        if budget is not None:
            return super().domains(assume, budget=budget)
        masks = self.masks(assume)
        flags = self._flags(masks)
        valid = iter(self._system.valid_values(flags) if all(masks.values()) else bytes(len(flags)))
        return {each.name: list(compress(each.values, valid)) for each in self.variables}

    def count(self, assume: Choices | None = None, *, over: Iterable[str] | None = None) -> int:
        """Only satellites that are assumed, or that allow several values, take part."""
        if over is not None or self.problem.projection is not None:
            return super().count(assume, over=over)
        core, pinned, _ = self._core(assume)
        return core.count(pinned)

    def solutions(
        self, assume: Choices | None = None, *, over: Iterable[str] | None = None
    ) -> Iterator[Solution]:
        """As `count`; the other satellites then fill in their variables."""
        if over is not None or self.problem.projection is not None:
            return super().solutions(assume, over=over)
        core, pinned, determined = self._core(assume)
        return (self._completed(each, determined) for each in core.solutions(pinned))

    def sample(
        self,
        n: int = 1,
        assume: Choices | None = None,
        *,
        seed: int | None = None,
        weighted: bool = True,
        over: Iterable[str] | None = None,
    ) -> list[Solution]:
        """As `solutions`, unless it is by weight."""
        if (
            over is not None
            or self.problem.projection is not None
            or (weighted and self.problem.has_weights)
        ):
            return super().sample(n, assume, seed=seed, weighted=weighted, over=over)
        core, pinned, determined = self._core(assume)
        return [
            self._completed(each, determined)
            for each in core.sample(n, pinned, seed=seed, weighted=False)
        ]

    def flatten(self, query: str) -> Circuit:
        """See `Compiled`."""
        return self._conjoined(self._orbit, {})

    def pack(self) -> tuple[dict[str, Any], list[array[int]]]:
        """See `Compiled`."""
        skeleton = self._skeleton
        return {
            "order": skeleton.order,
            "root": skeleton.root,
            "orbit": self._orbit,
        }, skeleton.arrays()

    def picture(self) -> tuple[Circuit, Sequence[Variable]]:
        """See `Compiled`."""
        return self._skeleton, self.variables

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in super().__getstate__().items() if name != "_system"}

    @cached_property
    def _system(self) -> System:
        return System(self._skeleton, self._orbit)

    @cached_property
    def _ambiguous(self) -> set[int]:
        return set(filter(self._system.is_ambiguous, self._orbit))

    def _flags(self, masks: dict[int, int]) -> bytes:
        return b"".join(
            bytes(masks[index] >> at & 1 for at in range(size)) if index in masks else b"\1" * size
            for index, size in enumerate(self._skeleton.sizes)
        )

    def _conjoined(self, included: Sequence[int], masks: dict[int, int]) -> Circuit:
        arrays, root = self._system.conjoined(included, self._flags(masks), True)
        return Circuit(self._skeleton.sizes, self._skeleton.order, *arrays, root)

    def _core(self, assume: Choices | None) -> tuple[Compiled, dict[str, list[Value]], list[int]]:
        """A model with as many solutions under the given choices, and what it leaves out."""
        masks, variables = self.masks(assume), self.variables
        included = self._ambiguous.union(masks.keys() & self._orbit)
        determined = [index for index in self._orbit if index not in included]
        pinned = {
            variables[index].name: [
                v for at, v in enumerate(variables[index].values) if mask >> at & 1
            ]
            for index, mask in (masks | dict.fromkeys(determined, 1)).items()
        }
        return Compiled(self.problem, self._conjoined(sorted(included), masks)), pinned, determined

    def _completed(self, solution: Solution, determined: Sequence[int]) -> Solution:
        variables = self.variables
        positions = [variable.position(solution[variable.name]) for variable in variables]
        for index, at in zip(
            determined, self._system.completion(positions, determined), strict=True
        ):
            solution[variables[index].name] = variables[index].values[at]
        return solution
