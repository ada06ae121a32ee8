"""The technique's form: a compiled model that also has its consequences."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import kcframe
from kcframe import Compiled, Problem, UnsupportedError, Variable
from kcframe.plugin import Circuit, Selection, Settings, settings_from
from kcframe_consequences import _consequences
from kcframe_consequences._consequences import Consequences, SetTable
from kcframe_consequences._finding import check_distributable, table_of, with_families
from kcframe_consequences._methods import OutOfStepsError

# The ordered diagram that the recursion runs on can be far larger than the compiled model.
_LEAST_NODES = 100_000


def apply(
    problem: Problem, settings: Settings, proceed: Callable[[Problem, Settings], Compiled]
) -> Compiled:
    distributes = settings.options["consequences.method"] == "distribution"
    if distributes:
        check_distributable(problem, settings.options["consequences.implicants"])
    compiled = proceed(problem, settings)
    return _with_consequences(compiled, problem if distributes else compiled, settings)


def transform(compiled: Compiled, settings: Settings) -> Compiled:
    implicants = settings.options["consequences.implicants"]
    if isinstance(compiled, Consequences) and compiled.implicants == implicants:
        return compiled
    if settings.options["consequences.method"] == "distribution":
        check_distributable(compiled, implicants)
    return _with_consequences(compiled, compiled, settings)


def _with_consequences(
    compiled: Compiled, source: Problem | Compiled, settings: Settings
) -> Compiled:
    if not compiled.exact:
        raise UnsupportedError("an approximation's consequences are not those of the model")
    implicants, steps = (settings.options[f"consequences.{n}"] for n in ("implicants", "steps"))
    helper, table = with_families(settings), None
    with suppress(OutOfStepsError, kcframe.LimitError):
        budgeted = replace(helper, node_budget=_LEAST_NODES + steps)
        table = table_of(source, implicants, budgeted, steps)
    result = ModelWithConsequences(compiled.problem, compiled.circuit, table, implicants, helper)
    result.statistics = replace(compiled.statistics, details={})
    return result


def unpack(problem: Problem, details: dict[str, Any], arrays: list[array[int]]) -> Compiled:
    labels, widths, children, values, *columns = arrays
    sizes = [len(variable.values) for variable in problem.variables]
    circuit = Circuit(sizes, details["order"], labels, widths, children, values, details["root"])
    sets = details["sets"]
    table = None if sets is None else _consequences.unpack(problem, sets, columns)._table()
    model = ModelWithConsequences(problem, circuit, table, bool(details["implicants"]), None)
    # The first query checks that the circuit is decomposable; better now than later.
    model.is_consistent()
    return model


class ModelWithConsequences(Consequences):
    """Answers every query. Consequences that took too many steps are found when first asked for."""

    form = "model-with-consequences"

    def __init__(
        self,
        problem: Problem,
        circuit: Circuit,
        table: SetTable | None,
        implicants: bool,
        settings: Settings | None,
    ) -> None:
        super().__init__(problem, table, implicants, True)
        self._model, self._settings = circuit, settings

    @property
    def nodes(self) -> int:
        """The circuit's, and those of the consequences once they are found."""
        return self._model.nodes + super().nodes

    @property
    def edges(self) -> int:
        """Likewise."""
        return self._model.edges + super().edges

    def selection_for(
        self, masks: Mapping[int, int], shown: Sequence[Variable] | None
    ) -> Selection | None:
        """See `Compiled`."""
        return None

    def flatten(self, query: str) -> Circuit:
        """See `Compiled`."""
        return self._model

    def pack(self) -> tuple[dict[str, Any], list[array[int]]]:
        """See `Compiled`."""
        sets, columns = super().pack() if self._found else (None, [])
        details = {"order": self._model.order, "root": self._model.root, "sets": sets}
        return details | {"implicants": self.implicants}, [*self._model.arrays(), *columns]

    def _table(self) -> SetTable:
        if self._found is None:
            settings = self._settings or with_families(settings_from())
            work = partial(table_of, Compiled(self.problem, self._model), self.implicants, settings)
            self._found = kcframe.run_limited(
                work, timeout=settings.timeout, memory=settings.memory
            )
            vars(self).pop("size", None)
        return self._found
