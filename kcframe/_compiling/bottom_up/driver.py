"""Bottom-up compilation: simplify, lay out, build each independent part, and join the parts."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from kcframe._circuit.circuit import Circuit, CircuitBuilder
from kcframe._compiling.bottom_up.backend_setup import BackendSetup
from kcframe._compiling.bottom_up.completion import Completion
from kcframe._compiling.bottom_up.joining import joined
from kcframe._compiling.bottom_up.propagation import ContradictionError
from kcframe._compiling.bottom_up.simplify import (
    Component,
    Reduction,
    components,
    simplified,
    unchanged,
)
from kcframe._diagrams.engine import Node
from kcframe._diagrams.scheduling import ApplyStep, Observer, Operand
from kcframe._errors import LimitError
from kcframe._model.logic import Clause
from kcframe._model.problem import Problem
from kcframe._queries.compiled import Compiled
from kcframe._queries.results import Statistics
from kcframe._running import progress
from kcframe._settings import Settings

# No estimate tells well which order is best, so several race under a node budget that grows.
_FIRST_BUDGET = 40_000
_BUDGET_PER_CONSTRAINT = 20
_BUDGET_GROWTH = 4
_LAST_BUDGET = 64_000_000


def compile_bottom_up(problem: Problem, settings: Settings) -> Compiled:
    setup = BackendSetup(settings, problem.variables)
    sizes = [len(variable.values) for variable in problem.variables]
    run = None
    try:
        progress.report("simplifying")
        if settings.simplify:
            reduction = simplified(problem)
            parts = components(reduction)
        else:
            reduction = unchanged(problem)
            parts = [Component(list(range(len(sizes))), reduction.constraints)]
        # Small parts go first: one without a solution saves the work on the large ones.
        parts.sort(key=lambda part: len(part.constraints))
        projects = settings.asked != "queries" and problem.projection is not None
        hidden = _hide(problem, reduction) if projects else set()
        run = _Run(setup, reduction, parts, settings, hidden)
        circuits = setup.with_stack(run.circuits)
        reduction.fixed -= hidden
        reduction.aliases = {i: alias for i, alias in reduction.aliases.items() if i not in hidden}
        whole = joined(sizes, reduction, circuits)
    except ContradictionError:
        whole = CircuitBuilder(sizes).finish(Circuit.FALSE, range(len(sizes)))
    statistics = Statistics(peak_nodes=run.peak, trace=tuple(run.trace or ())) if run else None
    return Compiled(problem, whole, statistics)


def _hide(problem: Problem, reduction: Reduction) -> set[int]:
    """The variables that can be forgotten as soon as all their constraints are in."""
    shown = {variable.index for variable in problem.projection or ()}
    shown |= {alias.leader for index, alias in reduction.aliases.items() if index in shown}
    return set(range(len(problem.variables))) - shown


class _Run:
    def __init__(
        self,
        setup: BackendSetup,
        reduction: Reduction,
        parts: list[Component],
        settings: Settings,
        hidden: set[int],
    ) -> None:
        self._hidden = hidden
        self._completion: Completion | None = None
        self._setup, self._reduction, self._parts = setup, reduction, parts
        self._layout = cache(lambda candidate: setup.lay_out(reduction.scopes, candidate))
        self._listener = progress.listener.get()
        self._applies = 0
        self._all_applies = sum(max(0, len(part.constraints) - 1) for part in parts)
        self.trace: list[ApplyStep] | None = [] if settings.trace else None
        self._most_nodes = settings.node_budget
        self.peak = 0

    def circuits(self) -> list[tuple[list[int], Circuit]]:
        """Each part's circuit, with the problem's index for each of its variables."""
        progress.report("ordering")
        self._layout(0)
        return [self._raced(part) for part in self._parts]

    def _raced(self, part: Component) -> tuple[list[int], Circuit]:
        applies, steps = self._applies, len(self.trace or ())
        # With a constraint on every variable, no order has anything to go on.
        reached = dict.fromkeys(range(1 if part.spanned else self._setup.candidates), 0)
        budget = _FIRST_BUDGET + _BUDGET_PER_CONSTRAINT * len(part.constraints)
        most = self._most_nodes
        while True:
            furthest_first = sorted(reached, key=lambda candidate: -reached[candidate])
            if most is None and (len(reached) == 1 or budget > _LAST_BUDGET):
                return self._built(part, furthest_first[0], None)
            if most is not None and (len(reached) == 1 or budget > most):
                budget = max(1, most)
            for candidate in furthest_first:
                try:
                    return self._built(part, candidate, budget)
                except MemoryError:
                    reached[candidate], self._applies = self._applies, applies
                    del (self.trace or [])[steps:]
            if most is not None and budget >= most:
                raise LimitError(f"the budget of {most:,} nodes was reached")
            budget *= _BUDGET_GROWTH

    def _built(
        self, part: Component, candidate: int, budget: int | None
    ) -> tuple[list[int], Circuit]:
        indexes, shape = self._layout(candidate)._restricted(part.variables)
        reduction, observer = self._reduction, Observer(self._advance, self.trace)
        engine, builder = self._setup.start(
            indexes, shape, reduction.domains, reduction.aliases, observer, budget
        )
        hidden = {place for place, index in enumerate(indexes) if index in self._hidden}

        def forgetting(node: Node, places: Iterable[int]) -> Node:
            due = sorted(hidden.intersection(places))
            hidden.difference_update(due)
            return engine.forget(node, due) if due else node

        scopes = map(builder.scope, part.constraints)
        self._completion = Completion(scopes, forgetting) if hidden else None
        try:
            node = forgetting(builder.conjunction(part.constraints), range(len(indexes)))
            builder.forget_literals()
            # A lone clause has the same size in every order.
            if [type(each) for each in part.constraints] != [Clause]:
                self._setup.polish(engine)
        finally:
            self.peak = max(self.peak, engine.peak_nodes())
        circuit = engine.export(node)
        if circuit.root == Circuit.FALSE:
            raise ContradictionError
        return indexes, circuit

    def _advance(self, left: Operand, right: Operand, joined: Operand) -> None:
        if self._completion is not None:
            self._completion.combined(left, right, joined)
        self._applies += 1
        if self._listener is not None:
            self._listener("compiling", self._applies, self._all_applies)
