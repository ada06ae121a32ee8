"""Forgetting variables in a circuit. It breaks determinism, so the result is compiled anew."""

from collections.abc import Collection, Sequence

from kcframe._circuit.circuit import Circuit
from kcframe._compiling.workshop import Workshop
from kcframe._diagrams.rebuild import rebuild
from kcframe._diagrams.scheduling import Observer
from kcframe._diagrams.vtree import Vtree
from kcframe._model.variable import Variable
from kcframe._settings import Settings


def projected(
    circuit: Circuit, variables: Sequence[Variable], shown: Collection[int], masks: Sequence[int]
) -> Circuit:
    """The combinations of the `shown` variables that extend to a solution within `masks`."""
    workshop = Workshop(Settings(), variables)
    kept = [index for index in circuit.order if index in shown]
    hidden = [index for index in circuit.order if index not in shown]
    targets = [variable if variable.index in shown else None for variable in variables]

    def work() -> Circuit:
        engine, builder = workshop.start(kept, Vtree(range(len(kept))), masks, {}, Observer())
        return engine.export(rebuild(circuit, engine, builder, targets, masks))

    return workshop.with_stack(work)._renumbered(circuit.sizes, kept, hidden)
