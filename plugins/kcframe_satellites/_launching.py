"""Sending variables into orbit, during and after a bottom-up compilation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

from kcframe import Compiled, Problem, Statistics
from kcframe.plugin import BottomUp, Circuit, CircuitBuilder, Settings
from kcframe_satellites._kernel import Forest
from kcframe_satellites._system import SatelliteSystem

Node = Any

# Sifting and launching take turns for as long as a round leaves less than this share of the size.
_WORTHWHILE = 0.95
# A launch may add this many more nodes and arcs than it saves: what is left of the nucleus sifts
# better, and later applies multiply its nodes.
_SLACK = 6
# Each try reads the whole nucleus, so trying every variable takes square time. After reading this
# many nodes and variables, on the fly and again at the end, the rest stay.
_MOST_WORK = 8_000_000


def launched(model: Problem | Compiled, settings: Settings) -> SatelliteSystem:
    """From a problem on the fly, if that is allowed; from a compiled model, Algorithm 1."""
    problem = model if isinstance(model, Problem) else model.problem
    session, options = BottomUp(model, settings), settings.options
    launcher = _Launcher(session, problem, options["satellites.thrifty"])

    def work() -> SatelliteSystem:
        nucleus = session.conjoin_all(
            launcher.on_the_fly if options["satellites.on_the_fly"] else None
        )
        skeleton = launcher.skeleton(launcher.finish(nucleus))
        orbit = [session.variables[place] for place in launcher.orbit]
        statistics = Statistics(peak_nodes=session.engine.peak_nodes(), trace=tuple(session.trace))
        return SatelliteSystem(problem, skeleton, orbit, statistics)

    return session.run(work)


class _Satellite(NamedTuple):
    allows: list[Node]
    """For each value, where it is allowed. The engine holds these, so sifting sees them too."""
    mentions: set[int]


class _Launcher:
    """Variables are numbered as in the engine."""

    def __init__(self, session: BottomUp, problem: Problem, thrifty: bool) -> None:
        self._session, self._engine, self._thrifty = session, session.engine, thrifty
        self._sizes = [len(problem.variables[index].values) for index in session.variables]
        self._complete: set[int] = set()
        # A variable that stayed is not tried again until the nucleus has doubled.
        self._retry_at: dict[int, int] = {}
        self._work = 0
        self.orbit: dict[int, _Satellite] = {}

    def on_the_fly(self, nucleus: Node, complete: Sequence[int]) -> Node:
        """`complete` are the variables whose last constraint has just come in."""
        self._complete.update(complete)
        if not complete or self._is_tired:
            return nucleus
        return self._launch_passive(nucleus, from_top=False)

    def finish(self, nucleus: Node) -> Node:
        self._complete.update(range(len(self._sizes)))
        self._work = 0
        size = math.inf
        while True:
            self._retry_at.clear()
            nucleus = self._launch_passive(nucleus, from_top=self._thrifty)
            if self._thrifty:
                self._tighten(nucleus)
                for variable in self._staying(nucleus):
                    nucleus = self._tried(nucleus, variable, passive=False)
            self._session.polish()
            before, size = size, self._size([nucleus, *self._definitions(self.orbit)])
            if not self._thrifty or self._is_tired or size >= before * _WORTHWHILE:
                return nucleus

    def skeleton(self, nucleus: Node) -> Circuit:
        """The nucleus AND each satellite, over the problem's variables."""
        indexes = self._session.variables
        forest, roots = self._planted([nucleus, *self._definitions(self.orbit)])
        builder = CircuitBuilder(
            [size for _, size in sorted(zip(indexes, self._sizes, strict=True))]
        )
        made = {Circuit.FALSE: Circuit.FALSE, Circuit.TRUE: Circuit.TRUE}
        for node, variable, arcs in forest.nodes(roots):
            made[node] = builder.decide(indexes[variable], {v: made[child] for v, child in arcs})
        tops = (made[root] for root in roots)
        parts = [next(tops)]
        for variable, satellite in self.orbit.items():
            parts.append(builder.decide(indexes[variable], [next(tops) for _ in satellite.allows]))
        order = self._engine.export(self._engine.constant(True)).order
        return builder.finish(builder.conjoin(parts), [indexes[variable] for variable in order])

    @property
    def _is_tired(self) -> bool:
        return self._thrifty and self._work > _MOST_WORK

    def _definitions(self, variables: Iterable[int]) -> list[Node]:
        return [node for variable in variables for node in self.orbit[variable].allows]

    def _planted(self, diagrams: Sequence[Node]) -> tuple[Forest, list[int]]:
        """Copies that the kernel can walk, in the engine's present order."""
        circuits = {diagram: self._engine.export(diagram) for diagram in dict.fromkeys(diagrams)}
        self._work += sum(len(self._sizes) + each.nodes for each in circuits.values())
        forest = Forest(self._sizes, circuits[diagrams[0]].order)
        roots = {diagram: forest.add(circuit) for diagram, circuit in circuits.items()}
        return forest, [roots[diagram] for diagram in diagrams]

    def _size(self, diagrams: Sequence[Node]) -> int:
        forest, roots = self._planted(diagrams)
        return forest.size(roots)

    def _staying(self, nucleus: Node) -> list[int]:
        """The nucleus's variables, from the bottom up."""
        circuit = self._engine.export(nucleus)
        present = set(circuit.arrays()[0])
        return [variable for variable in reversed(circuit.order) if variable in present]

    def _launch_passive(self, nucleus: Node, *, from_top: bool) -> Node:
        forest, (root,) = self._planted([nucleus])
        size = forest.size([root])
        passive = forest.passive_variables(root)
        # From the top, those that stay can define the ones below them.
        for variable in passive if from_top else reversed(passive):
            if variable in self._complete and size >= self._retry_at.get(variable, 0):
                self._retry_at[variable] = 2 * size
                nucleus = self._tried(nucleus, variable, passive=True)
        return nucleus

    def _tried(self, nucleus: Node, variable: int, *, passive: bool) -> Node:
        """The nucleus without the variable if it goes into orbit, and else as it was."""
        if self._is_tired:
            return nucleus
        engine = self._engine
        self._work += len(self._sizes)
        # No satellite may mention a variable in orbit, so those that do must be defined anew.
        chained = [
            other for other, satellite in self.orbit.items() if variable in satellite.mentions
        ]
        if chained and not passive:
            return nucleus
        smaller = engine.forget(nucleus, [variable])
        if self._thrifty and engine.size(smaller) >= engine.size(nucleus):
            return nucleus
        if passive:
            forest, (old, new, *stale) = self._planted(
                [nucleus, smaller, *self._definitions(chained)]
            )
            # Forgetting may have set off a reordering.
            if variable not in forest.passive_variables(old):
                return nucleus
            if self._thrifty:
                definitions = forest.smallest_definition(old, variable, [new])
            else:
                definitions = forest.weak_definition(old, variable)
        else:
            values = range(self._sizes[variable])
            cofactors = [engine.condition(nucleus, variable, value) for value in values]
            forest, (old, new, *allowing) = self._planted([nucleus, smaller, *cofactors])
            definitions, stale = [forest.minimised(each, new) for each in allowing], []
        root = 1 + sum(each != Circuit.FALSE for each in definitions)
        most = (
            forest.size([old, *stale]) + _SLACK * passive - root - 1 if self._thrifty else math.inf
        )
        for each in stale:
            if forest.size([new, *definitions]) > most:
                return nucleus
            definitions.append(forest.minimised(each, old))
        if forest.size([new, *definitions]) > most or variable in forest.variables(definitions):
            return nucleus
        self._define(forest, [variable, *chained], definitions)
        return smaller

    def _tighten(self, nucleus: Node) -> None:
        """Satellites made early may get smaller under the finished nucleus and order."""
        forest, (care, *old) = self._planted([nucleus, *self._definitions(self.orbit)])
        if care != Circuit.FALSE:
            new = [
                min(each, forest.minimised(each, care), key=lambda root: forest.size([root]))
                for each in old
            ]
            if forest.size([care, *new]) < forest.size([care, *old]):
                self._define(forest, list(self.orbit), new)

    def _define(self, forest: Forest, variables: Sequence[int], roots: Sequence[int]) -> None:
        """Gives the variables satellites; `roots` has a node for each value of each in turn."""
        engine = self._engine
        made = {Circuit.FALSE: engine.constant(False), Circuit.TRUE: engine.constant(True)}
        for node, variable, arcs in forest.nodes(roots):
            masks: dict[int, int] = {}
            for value, child in arcs:
                masks[child] = masks.get(child, 0) | 1 << value
            branches = (
                engine.conjoin(engine.literal(variable, m), made[c]) for c, m in masks.items()
            )
            made[node] = reduce(engine.disjoin, branches)
        remaining = iter(roots)
        for variable in variables:
            own = [next(remaining) for _ in range(self._sizes[variable])]
            self.orbit[variable] = _Satellite([made[n] for n in own], set(forest.variables(own)))
