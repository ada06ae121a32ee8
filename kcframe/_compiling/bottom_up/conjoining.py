"""A compiled model under one more rule."""

from __future__ import annotations

from itertools import product

from kcframe._circuit.circuit import Circuit, within_any
from kcframe._compiling.bottom_up.manager import manager_with
from kcframe._model.logic import Constraint
from kcframe._model.problem import Problem
from kcframe._queries.compiled import Compiled, circuit_for
from kcframe._settings import Settings

# Each case copies a part of the circuit. With more, the model becomes an ordered diagram.
_MOST_CASES = 300

Case = dict[int, set[int]]


def conjoined(compiled: Compiled, rule: Constraint) -> Circuit:
    circuit, scope = circuit_for(compiled, "a further rule"), Problem()
    variables = list(dict.fromkeys(rule.variables))
    for variable in variables:
        scope.variable(variable.name, variable.values)
    own = manager_with(scope, Settings(order="input")).build(rule).compiled().circuit
    if (cases := _cases(own)) is None:
        manager = manager_with(compiled, Settings(reorder=False))
        return (manager.build(compiled) & manager.build(rule)).compiled().circuit
    return within_any(circuit, [{variables[i].index: kept for i, kept in c.items()} for c in cases])


def _cases(circuit: Circuit) -> list[Case] | None:
    """Its solutions as boxes that do not overlap, unless there are too many."""
    made: list[list[Case]] = [[], [{}]]
    for label, arcs in circuit:
        if label == Circuit.AND:
            cases: list[Case] = [{}]
            for _, child in arcs:
                cases = [a | b for a, b in product(cases[: _MOST_CASES + 1], made[child])]
        else:
            leading_to: dict[int, set[int]] = {}
            for value, child in arcs:
                leading_to.setdefault(child, set()).add(value)
            tests = (
                (made[child], {label: kept} if label >= 0 else {})
                for child, kept in leading_to.items()
            )
            cases = [each | test for below, test in tests for each in below]
        if len(cases) > _MOST_CASES:
            return None
        made.append(cases)
    return made[circuit.root]
