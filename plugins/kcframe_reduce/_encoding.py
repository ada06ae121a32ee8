"""Between a problem's variables and the Boolean variables of its clauses."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Sequence
from functools import cached_property

from kcframe import Problem
from kcframe.plugin import Circuit, CircuitBuilder, Clause, Literal, SearchTask, Settings, rows_of


class Encoding:
    """The problem's own Boolean variables come first. The clauses define the others by those."""

    def __init__(self, problem: Problem, variables: int) -> None:
        self._problem, self._variables = problem.with_constraints(()), variables
        task = SearchTask(self._problem, Settings(), top=(), splits=True)
        if task.variables > variables:
            raise ValueError("the clauses have fewer variables than the model needs")
        self.literals, self._own = task.literals, task.variables
        self.weights = {variable - 1: pair for variable, pair in task.weights().items()}

    @cached_property
    def names(self) -> list[str]:
        names: list[str] = []
        for variable in self._problem.variables:
            shown = variable.values[1:] if len(variable.values) == 2 else variable.values
            names += (variable.name if v is True else f"{variable.name}={v}" for v in shown)
        names += (f"auxiliary {each + 1}" for each in range(self._own, self._variables))
        clash = len(set(names)) < len(names)
        return [f"{name}#{at + 1}" for at, name in enumerate(names)] if clash else names

    def units(self, masks: Mapping[int, int]) -> dict[int, int]:
        units = {}
        for index, mask in masks.items():
            for at, literal in enumerate(self.literals[index]):
                if mask == 1 << at or not mask >> at & 1:
                    units[abs(literal) - 1] = int((literal > 0) == (mask == 1 << at))
        return units

    def positions(self, bits: Sequence[int]) -> list[int]:
        return [
            next((at for at, each in enumerate(row) if bits[abs(each) - 1] == (each > 0)), 0)
            for row in self.literals
        ]

    def problem_with(self, flat: array[int]) -> Problem:
        """The problem's variables and then the further Boolean ones, under these clauses."""
        whole, literals = Problem(), dict[int, Literal]()
        for variable, row in zip(self._problem.variables, self.literals, strict=True):
            twin = whole.variable(str(variable.index), range(len(row)))
            literals |= {number: Literal(twin, 1 << at) for at, number in enumerate(row)}
        for number in range(self._own + 1, self._variables + 1):
            literals[number] = Literal(whole.boolean(f"+{number}"), 0b10)
        for number, literal in list(literals.items()):
            everything = (1 << len(literal.variable.values)) - 1
            literals[-number] = Literal(literal.variable, everything ^ literal.mask)
        whole.add(*(Clause(map(literals.__getitem__, clause)) for clause in rows_of(flat)))
        return whole

    def decoded(self, circuit: Circuit) -> Circuit:
        """A circuit of `problem_with` without the further variables, whose tests become ORs."""
        own = len(self.literals)
        if len(circuit.sizes) == own:
            return circuit
        builder, made = CircuitBuilder(circuit.sizes[:own]), [Circuit.FALSE, Circuit.TRUE]
        for label, arcs in circuit:
            if 0 <= label < own:
                made.append(builder.decide(label, {value: made[child] for value, child in arcs}))
            else:
                join = builder.conjoin if label == Circuit.AND else builder.disjoin
                made.append(join([made[child] for _, child in arcs]))
        return builder.finish(made[circuit.root], [each for each in circuit.order if each < own])
