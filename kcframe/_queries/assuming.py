"""Letting a rule stand where assumptions do."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from kcframe._model.logic import Logical

Query = TypeVar("Query", bound=Callable[..., Any])


def also_under_a_rule(query: Query) -> Query:
    """If its argument `assume` is a rule, the query goes to the model under that rule."""
    place = query.__code__.co_varnames.index("assume") - 1

    @wraps(query)
    def answer(model: Any, *arguments: Any, **named: Any) -> Any:
        assume = arguments[place] if place < len(arguments) else named.get("assume")
        if assume is None or type(assume) is dict or not isinstance(assume, Logical):
            return query(model, *arguments, **named)
        named.pop("assume", None)
        return getattr(model & assume, query.__name__)(*arguments[:place], **named)

    return cast(Query, answer)
