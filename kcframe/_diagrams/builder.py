"""Turns constraints and circuits into the diagrams of any engine."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

from kcframe._diagrams.engine import BuildsDecisions, BuildsTables, Engine, Node
from kcframe._diagrams.scheduling import Combiner, Observer, Operand, Run
from kcframe._diagrams.vtree import Vtree
from kcframe._errors import UnsupportedError
from kcframe._model.logic import Clause, Constraint, Formula, Literal
from kcframe._model.states import Stateful, unfold
from kcframe._model.table import Table
from kcframe._model.values import mask_of
from kcframe._model.variable import Variable

_SWAPPED = (0b00, 0b10, 0b01, 0b11)


class Alias(NamedTuple):
    """A two-valued variable takes the position of variable `leader`, or the other one."""

    leader: int
    opposite: bool

    def mask(self, mask: int) -> int:
        """The same values, seen from the other variable."""
        return _SWAPPED[mask] if self.opposite else mask


@dataclass(frozen=True)
class Plan:
    """How to combine many diagrams."""

    schedule: str
    find_schedule: Callable[[str], tuple[Run, str]]
    generator: random.Random
    observer: Observer
    options: Mapping[str, Any]


class Builder:
    """Builds on one engine, whose variable `places[i]` stands for the problem's variable i.

    A problem variable without a place is an alias or has one value left in `domains`. Diagrams are
    only right on the values in `domains`: the caller excludes the others.
    """

    def __init__(
        self,
        engine: Engine,
        vtree: Vtree,
        places: Mapping[int, int],
        domains: Sequence[int],
        aliases: Mapping[int, Alias],
        plan: Plan,
    ) -> None:
        self._engine, self._vtree, self._plan = engine, vtree, plan
        self._places, self._domains, self._aliases = places, domains, aliases
        self._literals: dict[tuple[int, int], Node] = {}
        self._decide = engine.decide if isinstance(engine, BuildsDecisions) else None
        self._table = engine.table if isinstance(engine, BuildsTables) else None
        self._false, self._true = engine.constant(False), engine.constant(True)

    def conjunction(self, constraints: Sequence[Constraint]) -> Node:
        """All of the constraints; each is built when the schedule gets to it."""
        operands = [
            Operand(self._engine, self.scope(each), partial(self.diagram, each))
            for each in constraints
        ]
        return self._combined("and", operands, self._plan.observer)._diagram()

    def diagram(self, constraint: Constraint) -> Node:
        """One constraint."""
        if isinstance(constraint, Clause):
            return self._clause(constraint)
        if isinstance(constraint, Literal):
            return self.literal(constraint.variable.index, constraint.mask)
        if isinstance(constraint, Formula):
            return self._formula(constraint)
        if isinstance(constraint, Table) and self._table is not None:
            columns = [self._places.get(each.index, -1) for each in constraint.variables]
            if min(columns) >= 0 and len(set(columns)) == len(columns):
                return self._table(columns, constraint.cells)
        if isinstance(constraint, Stateful):
            return self._from_states(constraint)
        raise UnsupportedError(f"no diagram can be built for a {type(constraint).__name__}")

    def literal(self, index: int, mask: int) -> Node:
        """The problem's variable `index` takes a value in `mask`."""
        node = self._literals.get((index, mask))
        if node is None:
            if index in self._places:
                node = self._engine.literal(self._places[index], mask)
            elif alias := self._aliases.get(index):
                node = self.literal(alias.leader, alias.mask(mask))
            else:
                node = self._true if mask & self._domains[index] else self._false
            self._literals[index, mask] = node
        return node

    def forget_literals(self) -> None:
        """Let go of the cached literals, which would count as live nodes and sway a reordering."""
        self._literals.clear()

    def decision(self, variable: Variable, arcs: Sequence[tuple[int, Node]]) -> Node:
        """The disjunction, over (position, child) arcs, of that value and that child."""
        if self._decide is not None and variable.index in self._places:
            children = [self._false] * len(variable.values)
            for position, child in arcs:
                earlier = children[position]
                children[position] = (
                    child if earlier is self._false else self._engine.disjoin(earlier, child)
                )
            return self._decide(self._places[variable.index], children)
        leading_to: dict[Node, list[int]] = {}
        for position, child in arcs:
            leading_to.setdefault(child, []).append(position)
        node = self._false
        for child, chosen in leading_to.items():
            test = self.literal(variable.index, mask_of(chosen))
            node = self._engine.disjoin(node, self._engine.conjoin(test, child))
        return node

    def _place(self, variable: Variable) -> int:
        alias = self._aliases.get(variable.index)
        return self._places.get(variable.index if alias is None else alias.leader, -1)

    def scope(self, constraint: Constraint) -> set[int]:
        return {self._place(variable) for variable in constraint.variables} - {-1}

    def _clause(self, clause: Clause) -> Node:
        node = self._false
        for literal in sorted(clause.literals, key=lambda each: -self._place(each.variable)):
            node = self._engine.disjoin(self.literal(literal.variable.index, literal.mask), node)
        return node

    def _from_states(self, constraint: Stateful) -> Node:
        layers = unfold(constraint, self._place, self._domains)
        if layers is None:
            return self._false
        below = [self._true]
        for variable, states in reversed(layers):
            below = [
                self.decision(variable, [(position, below[to]) for position, to in moves])
                for moves in states
            ]
        return below[0]

    def _formula(self, formula: Formula) -> Node:
        parts = list(formula.parts())
        uses = Counter(o for part in parts if isinstance(part, Formula) for o in part.operands)
        built: dict[Constraint, Operand] = {}

        def use(part: Constraint) -> Operand:
            uses[part] -= 1
            return built[part]._shared() if uses[part] else built.pop(part)

        # Progress counts constraints, so the applies inside one do not move it.
        observer = Observer(trace=self._plan.observer.trace)
        for part in parts:
            if not isinstance(part, Formula):
                built[part] = Operand(self._engine, self.scope(part), partial(self.diagram, part))
                continue
            operands = [use(operand) for operand in part.operands]
            if part.operator in ("and", "or"):
                built[part] = self._combined(part.operator, operands, observer)
            elif part.operator == "not":
                built[part] = operands[0]._shared(self._engine.negate(operands[0]._diagram()))
            else:
                operands.sort(key=lambda operand: -operand.first)
                built[part] = reduce(self._xor, operands) if operands else self._constant(False)
            built[part]._parts = 1
        return built[formula]._diagram()

    def _xor(self, left: Operand, right: Operand) -> Operand:
        engine, a, b = self._engine, left._diagram(), right._diagram()
        both = engine.conjoin(a, b)
        return left._joined(right, engine.conjoin(engine.disjoin(a, b), engine.negate(both)))

    def _constant(self, value: bool) -> Operand:
        return Operand(self._engine, (), partial(self._engine.constant, value))

    def _combined(self, operator: str, operands: list[Operand], observer: Observer) -> Operand:
        if not operands:
            return self._constant(operator == "and")
        plan = self._plan
        combiner = Combiner(
            self._engine,
            operator,
            self._vtree,
            plan.generator,
            plan.find_schedule,
            observer,
            plan.options,
        )
        return combiner.run(plan.schedule, operands)
