"""Answers as pandas tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from kcframe._errors import UnsupportedError
from kcframe._model.problem import Problem
from kcframe._model.values import Exact, Value
from kcframe._queries.results import Solution

ByValue = Mapping[str, Mapping[Value, Exact]]


def frame_of(problem: Problem, answer: Iterable[Solution] | ByValue, column: str | None) -> Any:
    try:
        import pandas
    except ImportError:
        raise UnsupportedError("this needs the package pandas, which is not installed") from None
    if isinstance(answer, Mapping):
        rows = [(name, value, n) for name, row in answer.items() for value, n in row.items()]
        has_fractions = any(isinstance(row[2], Fraction) for row in rows)
        names, values, numbers = ([row[at] for row in rows] for at in range(3))
        return pandas.DataFrame(
            {
                "variable": pandas.Categorical(names, list(answer)),
                "value": pandas.Series(values, dtype=object),
                column or ("probability" if has_fractions else "count"): (
                    list(map(float, numbers)) if has_fractions else numbers
                ),
            }
        )
    solutions, columns = list(answer), {}
    for name in solutions[0] if solutions else (each.name for each in problem.variables):
        values, domain = [each[name] for each in solutions], problem[name].values
        is_text = any(isinstance(each, str) for each in domain)
        columns[name] = pandas.Categorical(values, domain) if is_text else values
    return pandas.DataFrame(columns)
