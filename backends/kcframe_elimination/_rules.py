"""Rules as tables of 0 and 1."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

from kcframe import Constraint, Problem, Variable
from kcframe.plugin import Circuit, Settings, conjuncts
from kcframe_elimination._kernel import TooWideError

_MOST_ENTRIES_OF_A_RULE = 256
_MOST_ENTRIES_OF_A_LINK = 1 << 24


@dataclass
class Tables:
    """The kernel's input. Its variables are the problem's, and then the states of wide rules."""

    sizes: list[int]
    scopes: list[list[int]] = field(default_factory=list)
    entries: array[float] = field(default_factory=lambda: array("d"))

    def add(self, scope: list[int], entries: array[float]) -> None:
        self.scopes.append(scope)
        self.entries.extend(entries)

    def add_variable(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1


def tables_of(problem: Problem) -> Tables:
    """The tables of weights come first."""
    tables = Tables([len(each.values) for each in problem.variables])
    for table in problem.weight_tables:
        tables.add([each.index for each in table.variables], table.entries)
    chosen = [0] * len(problem.variables)
    for rule in conjuncts(problem.constraints):
        variables = sorted(set(rule.variables), key=lambda each: each.index)
        if math.prod(len(each.values) for each in variables) <= _MOST_ENTRIES_OF_A_RULE:
            _add_whole(tables, rule, [each.index for each in variables], chosen)
        else:
            _add_chain(tables, rule, variables)
    return tables


def _add_whole(tables: Tables, rule: Constraint, scope: list[int], chosen: list[int]) -> None:
    entries = array("d")
    for row in product(*(range(tables.sizes[index]) for index in scope)):
        for index, position in zip(scope, row, strict=True):
            chosen[index] = position
        entries.append(1 if rule.holds(chosen) else 0)
    tables.add(scope, entries)


def _add_chain(tables: Tables, rule: Constraint, variables: Sequence[Variable]) -> None:
    """Walks down the rule's ordered diagram. A new variable holds the node between two levels."""
    from kcframe.plugin import manager_with

    scope = Problem()
    for variable in variables:
        scope.variable(variable.name, variable.values)
    manager = manager_with(scope, Settings(backend="mdd", order="input", reorder=False))
    circuit = manager.build(rule).compiled().circuit
    decisions = {node: (label, dict(arcs)) for node, (label, arcs) in enumerate(circuit, start=2)}
    nodes, state = [circuit.root], tables.add_variable(1)
    for level in circuit.order:
        variable, targets = variables[level], []
        for node in nodes:
            label, arcs = decisions.get(node, (None, {}))
            positions = range(len(variable.values))
            targets += [arcs.get(at, Circuit.FALSE) if label == level else node for at in positions]
        nodes = sorted(set(targets) - {Circuit.FALSE}) or [Circuit.FALSE]
        if len(targets) * len(nodes) > _MOST_ENTRIES_OF_A_LINK:
            raise TooWideError
        places = {node: place for place, node in enumerate(nodes)}
        entries = array("d", [0]) * (len(targets) * len(nodes))
        for row, target in enumerate(targets):
            if target != Circuit.FALSE:
                entries[row * len(nodes) + places[target]] = 1
        earlier, state = state, tables.add_variable(len(nodes))
        tables.add([earlier, variable.index, state], entries)
