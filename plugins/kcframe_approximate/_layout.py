"""Which variable each layer stands for, and conversions from and to circuits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from kcframe import Compiled, InputError, Manager, Problem, Variable
from kcframe.plugin import Circuit, CircuitBuilder
from kcframe_approximate._kernel import Workpiece

_FIXED_ORDER: dict[str, Any] = {"backend": "auto", "vtree": "right-linear", "reorder": False}


def ordered_manager(model: Problem | Compiled, **options: Any) -> Manager:
    return Manager(model, **options | _FIXED_ORDER)


class Layout:
    def __init__(self, problem: Problem, order: Sequence[int]) -> None:
        self.problem, self.order = problem, list(order)
        self.variables = [problem.variables[index] for index in order]
        self.sizes = [len(variable.values) for variable in self.variables]
        self._layers = {variable: layer for layer, variable in enumerate(self.variables)}

    @classmethod
    def with_diagram(cls, compiled: Compiled) -> tuple[Layout, Workpiece]:
        """A compiled model in its own order, rebuilt first if it is no ordered diagram."""
        circuit = compiled.circuit
        if (diagram := Workpiece.of(circuit)) is None:
            # No vtree is named, so that the manager takes the circuit's order.
            manager = Manager(compiled, backend="auto", reorder=False)
            circuit = manager.build(compiled).compiled().circuit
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
