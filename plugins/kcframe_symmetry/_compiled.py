"""The compiled form: a diagram with permutations, seen through the problem's names and values."""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from kcframe import (
    Compiled,
    InputError,
    LimitError,
    NoSolutionError,
    Problem,
    Statistics,
    UnsupportedError,
    Variable,
)
from kcframe.plugin import (
    Choices,
    Circuit,
    CircuitBuilder,
    Compiler,
    SearchTask,
    Settings,
    Solution,
    Value,
    offers,
)
from kcframe_symmetry import _kernel
from kcframe_symmetry._diagram import Diagram
from kcframe_symmetry._labels import labels_for
from kcframe_symmetry._solutions import Bits, Solutions, accepts
from kcframe_symmetry._unfolding import unfolded


def compile_symmetric(problem: Problem, settings: Settings) -> Compiled:
    options = {name.removeprefix("symmetry."): value for name, value in settings.options.items()}
    free = [problem[name].index for name in options["free"]]
    task = SearchTask(problem, settings, top=options["top"], splits=not options["fbdd"])
    literals = [[2 * abs(each) - 2 + (each > 0) for each in row] for row in task.literals]
    fixed = _bits_of(literals, free)
    effort = max(0, min(options["effort"], 1 << 30))
    [search] = (each.search for each in offers(Compiler) if each.name == settings.backend)
    assert search is not None
    order, root, arrays, lengths, entries = _kernel.compile(search, task, sorted(fixed), effort)
    skeleton = Circuit(
        _sizes(task.variables, len(lengths)), [*order, task.variables], *arrays, root
    )
    diagram = Diagram(
        skeleton, _permutations(lengths, entries), fixed, _bits_of(literals, task.top)
    )
    return SymmetricDiagram(problem, diagram, literals, options["unfold_limit"])


def unpack(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    labels, widths, children, values, lengths, entries = arrays
    count, literals = len(details["order"]) - 1, details["literals"]
    listed = [each for row in literals for each in row]
    if (
        list(map(len, literals)) != [len(variable.values) for variable in problem.variables]
        or len(set(listed)) < len(listed)
        or 2 * sum(lengths) != len(entries)
        or not set(range(2 * count)).issuperset([*listed, *entries])
        or not set(range(count)).issuperset([*details["free"], *details["top"]])
    ):
        raise ValueError("the literals do not fit the variables")
    sizes = _sizes(count, len(lengths))
    skeleton = Circuit(sizes, details["order"], labels, widths, children, values, details["root"])
    diagram = Diagram(
        skeleton, _permutations(lengths, entries), {*details["free"]}, {*details["top"]}
    )
    compiled = SymmetricDiagram(problem, diagram, literals, int(details["unfold_limit"]))
    compiled.check()
    return compiled


def _sizes(variables: int, permutations: int) -> list[int]:
    # With a spare value, a permutation's node is never taken for a redundant decision.
    return [2] * variables + [permutations + 1]


def _bits_of(literals: Sequence[Sequence[int]], indexes: Iterable[int]) -> set[int]:
    return {literal >> 1 for index in indexes for literal in literals[index]}


def _permutations(lengths: Sequence[int], entries: Sequence[int]) -> list[dict[int, int]]:
    pairs = zip(entries[::2], entries[1::2], strict=True)
    return [dict(islice(pairs, length)) for length in lengths]


class SymmetricDiagram(Compiled):
    """A Sym-DDG or Sym-FBDD. A query that permutations would falsify unfolds them first."""

    form = "symmetric"

    def __init__(
        self, problem: Problem, diagram: Diagram, literals: list[list[int]], unfold_limit: int
    ) -> None:
        self._diagram, self._literals, self._unfold_limit = diagram, literals, unfold_limit
        numbers = [arcs[0][0] for label, arcs in diagram.nodes if label == diagram.permute]
        self._permuted_arcs, used = len(numbers), set(numbers)
        details = {
            "permuted_arcs": self._permuted_arcs,
            "permutations": len(used),
            "permutation_entries": sum(len(diagram.permutations[each]) for each in used),
        }
        super().__init__(problem, None, Statistics(details=details))

    @property
    def nodes(self) -> int:
        """Decision and AND nodes; a permutation is a label on an arc."""
        return self._diagram.skeleton.nodes - self._permuted_arcs

    @property
    def edges(self) -> int:
        """Arcs that do not lead to false."""
        return self._diagram.skeleton.edges - self._permuted_arcs

    def check(self) -> None:
        """Raise ValueError unless it is read-once and decomposable, and respects X and Y."""
        _ = self._diagram.scopes

    def negated(self) -> SymmetricDiagram:
        """The complement of a Sym-FBDD whose clauses needed no variables of their own."""
        has_and = Circuit.AND in self._diagram.skeleton.arrays()[0]
        if has_and or sum(len(row) == 2 for row in self._literals) != self._diagram.permute:
            raise UnsupportedError("negation needs symmetry.fbdd, and clauses on Boolean variables")
        return SymmetricDiagram(
            self.problem, self._diagram.negated(), self._literals, self._unfold_limit
        )

    def is_consistent(self, assume: Choices | None = None) -> bool:
        """Direct if only free variables are assumed."""
        assume = _reusable(assume)
        direct = self._direct(assume, [each.name for each in self.variables])
        return super().is_consistent(assume) if direct is None else direct[0].count() > 0

    def is_valid(self) -> bool:
        """Always direct."""
        everything = Solutions(self._diagram, {}, range(self._diagram.permute)).count()
        return everything == math.prod(map(len, self._literals))

    def is_solution(self, assignment: Mapping[str, Value]) -> bool:
        """Direct unless the clauses needed variables of their own."""
        bits = self._bits(self.masks(assignment))
        single = all(isinstance(value, int | str) for value in assignment.values())
        if bits is None or len(bits) < self._diagram.permute or not single:
            return super().is_solution(assignment)
        return accepts(self._diagram, bits)

    def count(self, assume: Choices | None = None, *, over: Iterable[str] | None = None) -> int:
        """Direct if only free variables are assumed, over all variables or the top ones."""
        assume, over = _reusable(assume), _reusable(over)
        direct = self._direct(assume, over)
        return super().count(assume, over=over) if direct is None else direct[0].count()

    def solutions(
        self, assume: Choices | None = None, *, over: Iterable[str] | None = None
    ) -> Iterator[Solution]:
        """Direct where `count` is."""
        assume, over = _reusable(assume), _reusable(over)
        if (direct := self._direct(assume, over)) is None:
            return super().solutions(assume, over=over)
        return (self._named(bits, direct[1]) for bits in direct[0])

    def sample(
        self,
        n: int = 1,
        assume: Choices | None = None,
        *,
        seed: int | None = None,
        weighted: bool = True,
        over: Iterable[str] | None = None,
    ) -> list[Solution]:
        """Direct where `count` is, unless it is by weight."""
        assume, over = _reusable(assume), _reusable(over)
        direct = None if weighted and self.problem.has_weights else self._direct(assume, over)
        if direct is None:
            return super().sample(n, assume, seed=seed, weighted=weighted, over=over)
        if n < 0:
            raise InputError(f"cannot draw {n} samples")
        if direct[0].count() == 0:
            raise NoSolutionError("there is no solution to draw")
        generator = random.Random(seed)
        return [self._named(direct[0].draw(generator), direct[1]) for _ in range(n)]

    def flatten(self, query: str) -> Circuit:
        """See `Compiled`."""
        circuit = unfolded(self._diagram, self._literals, self._unfold_limit)
        if circuit is None:
            raise LimitError(
                f"{query} must unfold the permutations, which takes more than "
                f"{self._unfold_limit:,} nodes; raise symmetry.unfold_limit, or name the assumed "
                "variables in symmetry.free"
            )
        return circuit

    def pack(self) -> tuple[dict[str, Any], list[array[int]]]:
        """See `Compiled`."""
        diagram = self._diagram
        details = {
            "order": diagram.skeleton.order,
            "root": diagram.skeleton.root,
            "literals": self._literals,
            "free": sorted(diagram.free),
            "top": sorted(diagram.top),
            "unfold_limit": self._unfold_limit,
        }
        entries = (
            each for moved in diagram.permutations for pair in moved.items() for each in pair
        )
        lengths = array("i", map(len, diagram.permutations))
        return details, [*diagram.skeleton.arrays(), lengths, array("i", entries)]

    def picture(self) -> tuple[Circuit, Sequence[Variable]]:
        """See `Compiled`."""
        return self._diagram.skeleton, labels_for(self._diagram, self.variables, self._literals)

    def _bits(self, masks: Mapping[int, int]) -> Bits | None:
        """What the masks say of the clauses' variables; None if one is empty."""
        bits = {}
        for index, mask in masks.items():
            if not mask:
                return None
            for at, literal in enumerate(self._literals[index]):
                if mask == 1 << at or not mask >> at & 1:
                    bits[literal >> 1] = (literal if mask >> at & 1 else ~literal) & 1
        return bits

    def _direct(
        self, assume: Choices | None, over: Iterable[str] | None
    ) -> tuple[Solutions, Sequence[Variable]] | None:
        """The solutions and their variables, if no permutation stands in the way."""
        shown = self.problem.projection
        if over is not None:
            shown = [
                self.problem[name]
                for name in dict.fromkeys([over] if isinstance(over, str) else over)
            ]
        diagram, fixed = self._diagram, self._bits(self.masks(assume))
        if fixed is None:
            nothing = CircuitBuilder(diagram.skeleton.sizes).finish(
                Circuit.FALSE, diagram.skeleton.order
            )
            return Solutions(Diagram(nothing, (), (), ()), {}, ()), ()
        if any(each not in diagram.free for each in fixed):
            return None
        if shown is None or len(shown) == len(self.variables):
            return Solutions(diagram, fixed, range(diagram.permute)), self.variables
        if _bits_of(self._literals, (each.index for each in shown)) != set(diagram.top):
            return None
        return Solutions(diagram, fixed, diagram.top), shown

    def _named(self, bits: Bits, variables: Sequence[Variable]) -> Solution:
        return {
            variable.name: value
            for variable in variables
            for value, literal in zip(variable.values, self._literals[variable.index], strict=True)
            if bits[literal >> 1] == literal & 1
        }


def _reusable(given: Any) -> Any:
    """An iterator as a list, since a query may read it twice."""
    return list(given) if isinstance(given, Iterator) else given
