"""From a circuit back to a diagram."""

from collections.abc import Sequence
from functools import reduce

from kcframe._circuit.circuit import Circuit
from kcframe._diagrams.builder import Builder
from kcframe._diagrams.engine import Engine, Node
from kcframe._model.variable import Variable


def rebuild(
    circuit: Circuit,
    engine: Engine,
    builder: Builder,
    variables: Sequence[Variable | None],
    masks: Sequence[int],
) -> Node:
    """The circuit with only the values in `masks` on its arcs.

    Its variable i becomes `variables[i]`, or is forgotten if that is None: in a decomposable
    circuit, forgetting just drops the variable's tests.
    """
    made = [engine.constant(False), engine.constant(True)]
    for label, arcs in circuit:
        if label == Circuit.AND:
            made.append(reduce(engine.conjoin, (made[child] for _, child in arcs)))
            continue
        kept = [(v, made[child]) for v, child in arcs if label < 0 or masks[label] >> v & 1]
        if label >= 0 and (variable := variables[label]) is not None:
            made.append(builder.decision(variable, kept))
        else:
            made.append(reduce(engine.disjoin, (child for _, child in kept), made[Circuit.FALSE]))
    return made[circuit.root]
