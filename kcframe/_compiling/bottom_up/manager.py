"""Diagrams that users combine and transform themselves, on any bottom-up backend."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar, Unpack, cast

from kcframe._circuit.circuit import renumbered
from kcframe._compiling.bottom_up.backend_setup import BackendSetup
from kcframe._compiling.bottom_up.simplify import unchanged
from kcframe._diagrams.engine import Node, OrderedNodes
from kcframe._diagrams.families import Families
from kcframe._diagrams.rebuild import rebuild
from kcframe._diagrams.scheduling import Observer
from kcframe._diagrams.vtree import Vtree
from kcframe._errors import InputError, KcframeWarning, LimitError, UnsupportedError
from kcframe._model.logic import Logical, as_constraint, translated
from kcframe._model.problem import Problem
from kcframe._model.values import Value
from kcframe._model.variable import Variable
from kcframe._plugins.blame import blaming_plugins
from kcframe._plugins.registry import disabling
from kcframe._queries.compiled import Compiled
from kcframe._queries.results import Statistics
from kcframe._running.context import own_limits
from kcframe._settings import Options, Settings, resolve

T = TypeVar("T")


class Manager:
    """Owns diagrams over the variables that `model` has now. Threads may share it.

    It takes the options of `compile`, but applies no technique and works in this process: for
    limits, use it inside `run_limited`.
    """

    def __init__(self, model: Problem | Compiled, **options: Unpack[Options]) -> None:
        settings = resolve(options)
        idle = ["techniques", "trace", *["timeout", "memory"] * (own_limits() is None)]
        if given := [name for name in idle if getattr(settings, name)]:
            message = f"these settings have no effect on a Manager: {', '.join(given)}"
            warnings.warn(message, KcframeWarning, stacklevel=2)
        self._open(model, settings, bool(options.get("order") or options.get("vtree")))

    def _open(self, model: Problem | Compiled, settings: Settings, rearranges: bool) -> None:
        problem = model if isinstance(model, Problem) else model.problem
        self._problem = problem.with_constraints(())
        with disabling(settings.disable):
            self._setup = BackendSetup(settings, self._problem.variables)
        self._lock = threading.RLock()
        reduction = unchanged(problem)
        self._domains = reduction.domains
        if isinstance(model, Problem) or rearranges:
            vtree = self._run(lambda: self._setup.lay_out(reduction.scopes))
        else:
            vtree = Vtree(model.circuit.order)
        self._order, shape = vtree._restricted(vtree.order)
        self._places = vtree._places
        self._engine, self._builder = self._run(
            lambda: self._setup.start(
                vtree.order, shape, self._domains, {}, Observer(), settings.node_budget
            )
        )

    def build(self, source: Logical | bool | Problem | Compiled) -> Diagram:
        """The diagram of a constraint, a whole problem or a compiled model.

        Their variables are matched by name, and must have the same values as the manager's.
        """
        if isinstance(source, Compiled):
            circuit, own = source.circuit, [self._own(each) for each in source.variables]
            masks = [self._domains[variable.index] for variable in own]
            return self._diagram(lambda: rebuild(circuit, self._engine, self._builder, own, masks))
        given = source.constraints if isinstance(source, Problem) else [as_constraint(source)]
        constraints = [translated(constraint, self._own) for constraint in given]
        return self._diagram(lambda: self._builder.conjunction(constraints))

    @property
    def backend(self) -> str:
        """The backend's name."""
        return self._setup.backend.name

    @property
    def order(self) -> list[Variable]:
        """The variables from top to bottom, or left to right, as they are now."""
        places = self._run(lambda: self._engine.export(self._engine.constant(True)).order)
        return [self._problem.variables[self._order[place]] for place in places]

    def families(self, elements: int) -> Families:
        """The same backend's families of sets over that many elements."""
        if (create := self._setup.backend.families) is None:
            raise UnsupportedError(f"the backend {self.backend!r} has no families of sets")
        return create(elements)

    def _own(self, variable: Variable) -> Variable:
        own = self._problem[variable.name]
        if own is not variable and own.values != variable.values:
            raise InputError(f"variable {variable.name!r} has other values in this manager")
        return own

    def _run(self, work: Callable[[], T]) -> T:
        def locked() -> T:
            with self._lock, blaming_plugins():
                return work()

        try:
            return self._setup.with_stack(locked)
        except MemoryError:
            raise LimitError("the machine ran out of memory") from None

    def _diagram(self, work: Callable[[], Node]) -> Diagram:
        return Diagram(self, self._run(work))


def manager_with(model: Problem | Compiled, settings: Settings) -> Manager:
    """A Manager under exactly these settings; techniques, the trace and limits are the caller's."""
    manager = Manager.__new__(Manager)
    manager._open(model, settings, bool(settings.order or settings.vtree))
    return manager


class Diagram:
    """A function of a Manager's variables, made by `Manager.build`. `==` is equivalence."""

    def __init__(self, manager: Manager, node: Node) -> None:
        self._node = node
        self._manager = manager
        self._engine = manager._engine

    @property
    def node(self) -> Node:
        """The engine's own node, which is good for as long as this diagram lives."""
        return self._node

    def __and__(self, other: Diagram) -> Diagram:
        theirs = self._node_of(other)
        return self._manager._diagram(lambda: self._engine.conjoin(self._node, theirs))

    def __or__(self, other: Diagram) -> Diagram:
        theirs = self._node_of(other)
        return self._manager._diagram(lambda: self._engine.disjoin(self._node, theirs))

    def __invert__(self) -> Diagram:
        return self._manager._diagram(lambda: self._engine.negate(self._node))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Diagram):
            return NotImplemented
        return bool(self._node == self._node_of(other))

    def __hash__(self) -> int:
        return hash((id(self._manager), self._node))

    def __bool__(self) -> bool:
        raise TypeError("a diagram has no truth value: use is_consistent() or is_valid()")

    def is_consistent(self) -> bool:
        """Whether it has a solution."""
        return self != self._manager.build(False)

    def is_valid(self) -> bool:
        """Whether every assignment is a solution."""
        return self == self._manager.build(True)

    def entails(self, other: Diagram) -> bool:
        """Whether each of its solutions is one of `other`."""
        return self & other == self

    def condition(self, values: Mapping[str, Value]) -> Diagram:
        """The function with these values put in; it no longer depends on their variables."""
        manager = self._manager
        fixed = [(manager._problem[name], value) for name, value in values.items()]
        pairs = [(manager._places[each.index], each.position(value)) for each, value in fixed]

        def work() -> Node:
            node = self._node
            for place, position in pairs:
                node = self._engine.condition(node, place, position)
            return node

        return manager._diagram(work)

    def forget(self, names: Iterable[str]) -> Diagram:
        """True wherever some values of these variables make it true."""
        manager = self._manager
        listed = [names] if isinstance(names, str) else names
        places = sorted({manager._places[manager._problem[name].index] for name in listed})
        return manager._diagram(lambda: self._engine.forget(self._node, places))

    def branches(self) -> tuple[Variable, list[Diagram]] | None:
        """The top variable and where each of its values leads; None for a constant."""
        manager = self._manager
        if "ordered" not in manager._setup.backend.capabilities:
            raise UnsupportedError(f"the backend {manager.backend!r} has no ordered nodes")
        if self._node in (self._engine.constant(False), self._engine.constant(True)):
            return None
        place, children = manager._run(
            lambda: cast(OrderedNodes, self._engine).branches(self._node)
        )
        variable = manager._problem.variables[manager._order[place]]
        return variable, [Diagram(manager, child) for child in children]

    @property
    def size(self) -> int:
        """Its size in the backend's own unit."""
        return self._manager._run(lambda: self._engine.size(self._node))

    def compiled(self) -> Compiled:
        """The same function, ready for queries over all of the manager's variables."""
        manager, engine = self._manager, self._engine
        circuit, peak = manager._run(lambda: (engine.export(self._node), engine.peak_nodes()))
        sizes = [len(variable.values) for variable in manager._problem.variables]
        statistics = Statistics(backend=manager.backend, peak_nodes=peak)
        return Compiled(manager._problem, renumbered(circuit, sizes, manager._order), statistics)

    def _repr_svg_(self) -> str | None:
        return self.compiled()._repr_svg_()

    def _node_of(self, other: Diagram) -> Node:
        if not isinstance(other, Diagram):
            raise TypeError(f"a diagram combines with a diagram, not {other!r}: use Manager.build")
        if other._manager is not self._manager:
            raise InputError("the diagrams belong to different managers")
        return other._node
