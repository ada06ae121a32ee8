"""Forgetting variables in a circuit. It breaks determinism, so the result is compiled anew."""

from collections.abc import Collection, Sequence

from kcframe._circuit.circuit import Circuit, on_top_variables, renumbered
from kcframe._compiling.bottom_up.backend_setup import BackendSetup
from kcframe._diagrams.rebuild import rebuild
from kcframe._diagrams.scheduling import Observer
from kcframe._diagrams.vtree import Vtree
from kcframe._model.variable import Variable
from kcframe._settings import Settings


def projected(
    circuit: Circuit, variables: Sequence[Variable], shown: Collection[int], masks: Sequence[int]
) -> Circuit:
    """The combinations of the `shown` variables that extend to a solution within `masks`."""
    if all(label < 0 or label in shown for label in set(circuit.arrays()[0])):
        return circuit
    if circuit.top and set(shown) <= set(circuit.top):
        allowed = [
            mask >> at & 1
            for v, mask in zip(variables, masks, strict=True)
            for at in range(len(v.values))
        ]
        on_top = on_top_variables(circuit, allowed)
        if len(shown) == len(circuit.top):
            return on_top
        circuit = on_top
    setup = BackendSetup(Settings(), variables)
    kept = [index for index in circuit.order if index in shown]
    hidden = [index for index in circuit.order if index not in shown]
    targets = [variable if variable.index in shown else None for variable in variables]

    def work() -> Circuit:
        engine, builder = setup.start(kept, Vtree(range(len(kept))), masks, {}, Observer())
        return engine.export(rebuild(circuit, engine, builder, targets, masks))

    return renumbered(setup.with_stack(work), circuit.sizes, kept, hidden)
