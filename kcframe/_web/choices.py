"""The choices that a request or a link brings."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

from kcframe._errors import InputError, NoSolutionError, unknown
from kcframe._model.problem import Problem
from kcframe._model.values import Value
from kcframe._queries.compiled import Compiled
from kcframe._queries.results import spelled

Json = dict[str, Any]
Chosen = dict[str, Value]


def pairs_in(request: Json, key: str, *other_keys: str) -> list[list[Any]]:
    """The names and values under `key`, in a request that may also have `other_keys`."""
    known = [key, *other_keys]
    for each in request:
        if each not in known:
            raise unknown("key", each, known)
    given = request.get(key, [])
    pairs = list(map(list, given.items())) if isinstance(given, dict) else given
    if not isinstance(pairs, list) or not all(type(p) is list and len(p) == 2 for p in pairs):
        raise InputError(f"{key} must be an object, or a list of [name, value] pairs")
    return pairs


def choice_of(problem: Problem, name: object, value: object) -> tuple[str, Value]:
    if not isinstance(name, str) or not isinstance(value, str | int):
        raise InputError("a name must be a text, and a value a text, an integer or a Boolean")
    variable = problem[name]
    if isinstance(value, str):
        return name, variable._parse(value)
    return name, variable.values[variable.position(value)]


def choices_of(problem: Problem, pairs: list[list[Any]]) -> Chosen:
    choices: Chosen = {}
    for name, value in (choice_of(problem, *pair) for pair in pairs):
        if choices.setdefault(name, value) != value:
            raise InputError(f"{name!r} is chosen twice")
    return choices


def no_product(compiled: Compiled, choices: Chosen) -> NoSolutionError:
    conflict = ", ".join(map(spelled, compiled.explain(choices).conflict))
    return NoSolutionError(f"no product has {conflict}")


def restored(
    compiled: Compiled, pairs: list[list[Any]], names: Container[str]
) -> tuple[Chosen, list[list[Any]]]:
    """As many of a link's choices on these names as still go together, and the other pairs."""
    choices: Chosen = {}
    dropped = []
    for pair in pairs:
        choice = _if_known(compiled.problem, pair, names)
        if choice is None or choices.setdefault(*choice) != choice[1]:
            dropped.append(pair)
    for name, _ in compiled.explain(choices).relaxation or ():
        dropped.append([name, choices.pop(name)])
    return choices, dropped


def _if_known(problem: Problem, pair: list[Any], names: Container[str]) -> tuple[str, Value] | None:
    name, value = pair
    if not isinstance(name, str) or name not in names:
        return None
    try:
        return choice_of(problem, name, value)
    except InputError:
        return None
