"""The flat circuit that every backend exports to, and a builder for it."""

from __future__ import annotations

from array import array
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice

import _kcframe_circuit as kernel


class Circuit:
    """An immutable d-DNNF over variables numbered from 0, whose values are numbered from 0.

    Node 0 is false and node 1 is true. Node 2 + i has the label `labels[i]` (a variable, `AND` or
    `OR`) and the next `widths[i]` entries of `children`, which are earlier nodes. A decision's
    `values` ascend, and an absent one leads to false. The children of an AND share no variable,
    and those of an OR no solution. `order` lists the variables so that related ones are close.
    Arrays hold 32-bit integers; malformed ones raise ValueError.

    `top` names variables that were decided before all others, which makes projecting on exactly
    those linear: wherever one of them occurs below a choice, its branches differ on them.
    """

    top: tuple[int, ...] = ()

    FALSE = 0
    TRUE = 1
    AND = -1
    OR = -2

    def __init__(
        self,
        sizes: Sequence[int],
        order: Sequence[int],
        labels: bytes | array[int],
        widths: bytes | array[int],
        children: bytes | array[int],
        values: bytes | array[int],
        root: int,
        top: Iterable[int] = (),
    ) -> None:
        self.top = tuple(sorted(set(top)))
        arrays = [array("i", each) for each in (labels, widths, children, values)]
        self._kernel = kernel.Circuit(
            sizes, order, arrays[0], arrays[1], arrays[2], arrays[3], root
        )

    @classmethod
    def _wrap(cls, built: kernel.Circuit) -> Circuit:
        circuit = cls.__new__(cls)
        circuit._kernel = built
        return circuit

    @property
    def sizes(self) -> list[int]:
        """How many values each variable has."""
        return self._kernel.sizes

    @property
    def order(self) -> list[int]:
        """The variables from top to bottom, or from left to right in a vtree."""
        return self._kernel.order

    @property
    def root(self) -> int:
        """The number of the root node."""
        return self._kernel.root

    @property
    def nodes(self) -> int:
        """Distinct inner nodes, without terminals and decisions whose children are all equal."""
        return self._kernel.nodes

    @property
    def edges(self) -> int:
        """Arcs that do not lead to false."""
        return self._kernel.edges

    def arrays(self) -> list[array[int]]:
        """Its labels, widths, children and values."""
        return [array("i", each) for each in self._kernel.arrays()]

    def __iter__(self) -> Iterator[tuple[int, list[tuple[int, int]]]]:
        """Each inner node, from number 2 up, as its label and its (value, child) arcs."""
        labels, widths, children, values = self.arrays()
        arcs = zip(values, children, strict=True)
        for label, width in zip(labels, widths, strict=True):
            yield label, list(islice(arcs, width))

    @cached_property
    def _smooth(self) -> kernel.Smooth:
        return self._kernel.smooth()

    def __reduce__(self) -> tuple[object, ...]:
        return Circuit, (self.sizes, self.order, *self._kernel.arrays(), self.root, self.top)


class CircuitBuilder:
    """Makes a Circuit node by node. Equal nodes are shared and constants are folded."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self._kernel = kernel.Builder(sizes)

    def decide(self, variable: int, children: Sequence[int] | dict[int, int]) -> int:
        """The node that goes on to `children[value]`, or to false if that is absent."""
        if isinstance(children, dict):
            return self._kernel.decide_sparse(variable, sorted(children.items()))
        return self._kernel.decide(variable, children)

    def conjoin(self, children: Sequence[int]) -> int:
        """The conjunction of nodes that share no variable."""
        return self._kernel.conjoin(children)

    def disjoin(self, children: Sequence[int]) -> int:
        """The disjunction of nodes that share no solution."""
        return self._kernel.disjoin(children)

    def finish(self, root: int, order: Sequence[int]) -> Circuit:
        """The circuit below `root`."""
        return Circuit._wrap(self._kernel.finish(root, order))


# What follows is for kcframe's other layers. As methods it would be public.


def smoothed(circuit: Circuit) -> kernel.Smooth:
    """What the queries' passes run on, made once. Raises ValueError unless it is decomposable."""
    return circuit._smooth


def smooth_circuit(circuit: Circuit) -> Circuit:
    """The same function, with every variable on every path."""
    return Circuit._wrap(circuit._smooth.circuit)


def on_top_variables(circuit: Circuit, allowed: Sequence[int]) -> Circuit:
    """Its projection on `top`; `allowed` flags the values that the other variables may take."""
    is_top = [0] * len(circuit.sizes)
    for index in circuit.top:
        is_top[index] = 1
    return Circuit._wrap(circuit._kernel.project_on_top(is_top, allowed))


def within_any(circuit: Circuit, boxes: Iterable[Mapping[int, Container[int]]]) -> Circuit:
    """Its solutions in these disjoint boxes, each of which keeps some values of some variables."""
    sizes = circuit.sizes
    starts = list(accumulate(sizes, initial=0))
    excluded = [
        [starts[i] + at for i, kept in box.items() for at in range(sizes[i]) if at not in kept]
        for box in boxes
    ]
    return Circuit._wrap(circuit._smooth.within_any(excluded))


def graft(
    builder: CircuitBuilder,
    part: Circuit,
    indexes: Sequence[int],
    followers: Sequence[Sequence[int]],
    tail: int,
) -> int:
    """`part` AND `tail`, where the part's variable i is called `indexes[i]`.

    `followers[i]` is empty, or has a cube for each value of variable i to put below its arcs.
    """
    return builder._kernel.graft(part._kernel, indexes, followers, tail)


def renumbered(
    circuit: Circuit, sizes: Sequence[int], indexes: Sequence[int], unused: Sequence[int] = ()
) -> Circuit:
    """The same function among other variables, where variable i is called `indexes[i]`."""
    builder = CircuitBuilder(sizes)
    root = graft(builder, circuit, indexes, [()] * len(indexes), Circuit.TRUE)
    return builder.finish(root, [*unused, *(indexes[i] for i in circuit.order)])
