"""Several problems as one, matching variables by name."""

import warnings
from collections.abc import Sequence

from kcframe._errors import InputError, KcframeWarning
from kcframe._model.problem import Problem
from kcframe._model.values import Value


def merged(problems: Sequence[Problem]) -> Problem:
    """The conjunction: a shared variable has every value listed, but only common ones can hold."""
    domains: dict[str, dict[Value, None]] = {}
    for problem in problems:
        for variable in problem.variables:
            known = domains.setdefault(variable.name, {})
            if known and known.keys().isdisjoint(variable.values):
                message = f"the files share no value of variable {variable.name!r}"
                warnings.warn(message, KcframeWarning, stacklevel=3)
            known.update(dict.fromkeys(variable.values))
    whole = Problem()
    for name, values in domains.items():
        whole.variable(name, values)
    for problem in problems:
        translation = {}
        for old in problem.variables:
            new = whole[old.name]
            translation[old] = new, [new.position(value) for value in old.values]
            if len(old.values) < len(new.values) and not problem._open_domains:
                whole.add(new.among(old.values))
        whole._constraints.extend(each._translated(translation) for each in problem.constraints)
        copy_costs(problem, whole)
        _multiply_weights(problem, whole)
    if len({problem.maximize for problem in problems if problem.has_costs}) > 1:
        raise InputError("one file minimises its costs and another maximises them")
    whole.maximize = any(problem.maximize for problem in problems)
    if any(problem.projection is not None for problem in problems):
        whole.set_projection(each.name for problem in problems for each in problem.projection or ())
    return whole


def copy_costs(source: Problem, target: Problem) -> None:
    """Add `source`'s costs to `target`; a cost on a value that `target` lacks is never charged."""
    for atoms, amount in source._costs.items():
        moved = []
        for index, position in atoms:
            old = source.variables[index]
            new = target[old.name]
            if old.values[position] not in new._positions:
                break
            moved.append((new.index, new.position(old.values[position])))
        else:
            target._charge(moved, amount)


def _multiply_weights(source: Problem, target: Problem) -> None:
    if source._weights is None:
        return
    weights = target._weights = target._weights or {}
    for index, row in source._weights.items():
        old = source.variables[index]
        new = target[old.name]
        product = list(weights.get(new.index, [1] * len(new.values)))
        for value, weight in zip(old.values, row, strict=True):
            product[new.position(value)] *= weight
        weights[new.index] = tuple(product)
