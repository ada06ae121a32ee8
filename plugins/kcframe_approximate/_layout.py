"""Which variable each layer stands for, and conversions from and to circuits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from kcframe import Compiled, InputError, Manager, Problem, Variable
from kcframe.plugin import Circuit, CircuitBuilder, Settings, manager_with
from kcframe_approximate._kernel import Workpiece


def ordered_manager(problem: Problem, settings: Settings) -> Manager:
    fixed = replace(settings, backend="auto", vtree="right-linear", reorder=False)
    return manager_with(problem, fixed)


def as_ordered(compiled: Compiled, node_budget: int | None = None) -> Compiled:
    """In its own order, rebuilt if it is no ordered diagram."""
    if Workpiece.of(compiled.circuit) is not None:
        return compiled
    manager = manager_with(compiled, Settings(reorder=False, node_budget=node_budget))
    return Compiled(
        compiled.problem, manager.build(compiled).compiled().circuit, compiled.statistics
    )


class Layout:
    def __init__(self, problem: Problem, order: Sequence[int]) -> None:
        self.problem, self.order = problem, list(order)
        self.variables = [problem.variables[index] for index in order]
        self.sizes = [len(variable.values) for variable in self.variables]
        self._layers = {variable: layer for layer, variable in enumerate(self.variables)}

    @classmethod
    def with_diagram(cls, compiled: Compiled) -> tuple[Layout, Workpiece]:
        circuit = as_ordered(compiled).circuit
        diagram = Workpiece.of(circuit)
        assert diagram is not None
        return cls(compiled.problem, circuit.order), diagram

    def layer(self, variable: Variable) -> int:
        """Another problem's variable is matched by name."""
        if (layer := self._layers.get(variable)) is None:
            own = self.problem[variable.name]
            if own.values != variable.values:
                raise InputError(f"variable {variable.name!r} has other values in the model")
            layer = self._layers[variable] = self._layers[own]
        return layer

    def top_down(self, variables: Iterable[Variable]) -> tuple[list[int], list[Variable]]:
        """The distinct layers, ascending, and a variable for each."""
        by_layer = {self.layer(variable): variable for variable in variables}
        layers = sorted(by_layer)
        return layers, [by_layer[layer] for layer in layers]

    def circuit(self, diagram: Workpiece) -> Circuit:
        arrays, root = diagram.export(self.order)
        sizes = [len(variable.values) for variable in self.problem.variables]
        return Circuit(sizes, self.order, *arrays, root)

    def by_index(self, path: Sequence[int]) -> list[int]:
        return [position for _, position in sorted(zip(self.order, path, strict=True))]

    def path_circuit(self, path: Sequence[int]) -> Circuit:
        builder = CircuitBuilder([len(variable.values) for variable in self.problem.variables])
        node = Circuit.TRUE
        for index, position in zip(reversed(self.order), reversed(path), strict=True):
            node = builder.decide(index, {position: node})
        return builder.finish(node, self.order)
