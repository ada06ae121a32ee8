"""The other side: real solutions, and the exact diagram where it turns out to fit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from kcframe_approximate._deadline import Deadline
from kcframe_approximate._kernel import DiagramRule, Expired, Rule, Workpiece
from kcframe_approximate._layout import Layout

# The work in hand may be this many times the budget; smaller tries go first, in case time is short.
_ROOMS = 1 / 8, 1, 4
_WORK_PER_NODE = 2_000
_LEAST_WORK = 2_000_000
_WITNESS_WORK = 60_000_000


def top_down(
    within: Workpiece, rules: Sequence[Rule], max_nodes: float, deadline: Deadline
) -> Workpiece | None:
    """The exact diagram, if it fits and takes no more work than one that fits should."""
    with suppress(Expired):
        exact = within.top_down(rules, _LEAST_WORK + _WORK_PER_NODE * max_nodes, deadline.left)
        if exact.nodes <= max_nodes:
            return exact
    return None


class Restrictor:
    """Looks among the relaxed diagram's paths for those that satisfy the remaining rules."""

    def __init__(
        self, layout: Layout, relaxed: Workpiece, rules: Sequence[Rule], max_nodes: float
    ) -> None:
        self._layout, self._relaxed, self._max_nodes = layout, relaxed, max_nodes
        # From the bottom up, so that a rule's future is already narrowed when its turn comes.
        self._rules = sorted(rules, key=lambda rule: -rule.scope[0])
        self.paths: list[list[int]] = []
        """Solutions, by layer."""
        self.exact: Workpiece | None = None

    def find_witness(self, seed: int, deadline: Deadline) -> None:
        """Trimming never cuts the witness, so the restricted diagram cannot come out empty."""
        itself = DiagramRule(range(len(self._layout.sizes)), self._relaxed)
        with suppress(Expired):
            rules = [*self._rules, itself]
            path = self._relaxed.witness(rules, seed % (1 << 64), _WITNESS_WORK, deadline.left)
            if path is None:
                self.exact = self._relaxed.copy()
                self.exact.clear()
            else:
                self.paths.append(path)

    def diagrams(self, deadline: Deadline) -> Iterator[Workpiece]:
        """Restricted diagrams within the budget."""
        for path in self.paths[:1]:
            single = Workpiece.of(self._layout.path_circuit(path))
            if single and single.nodes <= self._max_nodes:
                yield single
        with suppress(Expired):
            for room in _ROOMS if self._max_nodes < math.inf else _ROOMS[1:2]:
                diagram, whole = self._narrowed(room, (), deadline)
                if whole and diagram.nodes <= self._max_nodes:
                    self.exact = diagram
                    return
                diagram.trim(self._max_nodes, deadline.left)
                if diagram.nodes <= self._max_nodes:
                    yield diagram
                if whole:
                    return

    def find_cheap_path(self, deadline: Deadline) -> None:
        """The same search, keeping the vertices with the best costs of single values."""
        problem, layout = self._layout.problem, self._layout
        merits = [[0.0] * size for size in layout.sizes]
        largest = max([1, *problem.costs.values(), *(-each for each in problem.costs.values())])
        for atoms, amount in problem.costs.items():
            for index, position in atoms if len(atoms) == 1 else ():
                merit = float(amount / largest) * (1 if problem.maximize else -1)
                merits[layout.layer(problem.variables[index])][position] = merit
        with suppress(Expired):
            self._narrowed(1, merits, deadline)

    def _narrowed(
        self, room: float, merits: Sequence[Sequence[float]], deadline: Deadline
    ) -> tuple[Workpiece, bool]:
        diagram = self._relaxed.copy()
        diagram.set_merits(merits)
        most_nodes = room * self._max_nodes + 2 * len(self._layout.sizes)
        witness = self.paths[0] if self.paths else []
        whole = diagram.narrow(self._rules, most_nodes, witness, deadline.left)
        if not diagram.empty:
            self.paths.append(diagram.best_path())
        return diagram, whole
