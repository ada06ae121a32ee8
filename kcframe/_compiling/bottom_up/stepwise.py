"""A bottom-up compilation that a technique can step into."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from kcframe._compiling.bottom_up.backend_setup import BackendSetup
from kcframe._compiling.bottom_up.completion import Completion, Visit
from kcframe._compiling.bottom_up.simplify import unchanged
from kcframe._diagrams.engine import Node
from kcframe._diagrams.rebuild import rebuild
from kcframe._diagrams.scheduling import ApplyStep, Observer, Operand
from kcframe._diagrams.vtree import Vtree
from kcframe._model.problem import Problem
from kcframe._queries.compiled import Compiled
from kcframe._running import progress
from kcframe._settings import Settings

T = TypeVar("T")


class BottomUp:
    """One engine for a whole problem, with no simplification and the first of the orders.

    The engine's variable i is the problem's variable `variables[i]`. A compiled model keeps its
    order unless the settings name one, and takes the place of the constraints.
    """

    def __init__(self, problem: Problem | Compiled, settings: Settings) -> None:
        self._circuit = None
        if isinstance(problem, Compiled):
            self._circuit, problem = problem.circuit, problem.problem
        self._problem = problem
        self._setup = BackendSetup(settings, problem.variables)
        self._reduction = reduction = unchanged(problem)
        if self._circuit is None or settings.order or settings.vtree:
            vtree = self._setup.lay_out(reduction.scopes)
        else:
            vtree = Vtree(self._circuit.order)
        self.variables, shape = vtree._restricted(vtree.order)
        self.trace: list[ApplyStep] = []
        observer = Observer(self._combined, self.trace if settings.trace else None)
        self.engine, self._builder = self.run(
            lambda: self._setup.start(
                self.variables, shape, reduction.domains, {}, observer, settings.node_budget
            )
        )
        self._completion: Completion | None = None
        self._applies = 0

    def run(self, work: Callable[[], T]) -> T:
        """Run `work` with the stack that the engine needs; all use of it belongs in here."""
        return self._setup.with_stack(work)

    def conjoin_all(self, visit: Visit | None = None) -> Node:
        """The conjunction of the constraints, by the schedule.

        `visit` gets each partial result and the variables whose last constraint has just come in,
        and returns the diagram to go on with.
        """
        if visit is not None:
            scopes = map(self._builder.scope, self._reduction.constraints)
            self._completion = Completion(scopes, visit)
        if self._circuit is None:
            node = self._builder.conjunction(self._reduction.constraints)
        else:
            variables, domains = self._problem.variables, self._reduction.domains
            node = rebuild(self._circuit, self.engine, self._builder, variables, domains)
        self._builder.forget_literals()
        return node

    def polish(self) -> None:
        """Let the engine shrink all live diagrams, if the settings allow reordering."""
        self._setup.polish(self.engine)

    def _combined(self, left: Operand, right: Operand, joined: Operand) -> None:
        self._applies += 1
        progress.report("compiling", self._applies, len(self._reduction.constraints) - 1)
        if self._completion is not None:
            self._completion.combined(left, right, joined)
