"""Costs and weights from a file of their own: a sheet, JSON, or another model."""

from __future__ import annotations

import json
from decimal import Decimal

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._formats.readers.amounts import amounts_in
from kcframe._formats.readers.tokens import number
from kcframe._model.assembly import drop_costs
from kcframe._model.merge import check_costs, copy_costs, merged
from kcframe._model.problem import Problem
from kcframe._model.values import Number, Value
from kcframe._queries.compiled import Compiled, reweighted

Model = Problem | Compiled


def is_json(source: Source) -> bool:
    return source.text.lstrip().startswith("{")


def _problem_of(model: Model) -> Problem:
    return model if isinstance(model, Problem) else model.problem


def with_costs(model: Model, source: Source, costs: Model | None) -> Model:
    """`costs` is what the source holds, unless it is a sheet."""
    if costs is None:
        costs = _problem_of(model).with_constraints(())
        drop_costs(costs)
        costs.maximize = False
        for _, when, amount in _entries(source, costs):
            costs.add_cost(amount, when=when)
    try:
        if not isinstance(costs, Problem) or not costs.has_costs:
            raise InputError("the file has no costs")
        if isinstance(model, Compiled):
            return model.with_costs(costs)
        check_costs(costs, model)
    except InputError as error:
        raise source.error(str(error)) from None
    drop_costs(model)
    model.maximize = costs.maximize
    if costs.constraints:
        return merged([model, costs], ["the model", source.name])
    copy_costs(costs, model)
    return model


def with_weights(model: Model, source: Source, other: Model | None) -> Model:
    problem, rows = _problem_of(model).copy(), dict[str, dict[Value, Number]]()
    if other is None:
        for line, when, weight in _entries(source, problem):
            if len(when) != 1:
                raise source.error("a weight belongs to one value of one variable", line)
            [(name, value)] = when.items()
            rows.setdefault(name, {})[value] = weight
    else:
        for index, row in _problem_of(other).weights.items():
            variable = other.variables[index]
            rows[variable.name] = dict(zip(variable.values, row, strict=True))
    try:
        if not rows:
            raise InputError("the file has no weights")
        for name, weights in rows.items():
            problem.set_weights(name, weights)
    except InputError as error:
        raise source.error(str(error)) from None
    return problem if isinstance(model, Problem) else reweighted(model, problem)


def _entries(source: Source, problem: Problem) -> list[tuple[int | None, dict[str, Value], Number]]:
    if not is_json(source):
        return list(amounts_in(source, problem))
    try:
        table = json.loads(source.text, parse_float=Decimal, object_pairs_hook=_without_repeats)
        return [
            (None, {name: problem[name]._parse(text)}, number(str(amount)))
            for name, row in table.items()
            for text, amount in row.items()
        ]
    except json.JSONDecodeError as error:
        raise source.error(f"malformed JSON: {error.msg}", error.lineno) from None
    except InputError as error:
        raise source.error(str(error)) from None
    except (AttributeError, RecursionError):
        raise source.error('expected {"VARIABLE": {"VALUE": NUMBER}}') from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"{key!r} is given twice")
        table[key] = value
    return table
