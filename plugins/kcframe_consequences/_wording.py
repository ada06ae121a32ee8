"""Consequences, conflicts and implicants in words, with the model's own names."""

from collections.abc import Mapping, Sequence

from kcframe import Problem, Variable
from kcframe.plugin import Value


def conjunction(problem: Problem, domains: Mapping[str, Sequence[Value]]) -> str:
    return (
        " and ".join(_test(problem[name], values) for name, values in domains.items()) or "anything"
    )


def rule(problem: Problem, consequence: Mapping[str, Sequence[Value]]) -> str:
    """It reads best if it concludes with a Boolean that is true, or else with few values."""
    if not consequence:
        return "there is no solution"

    def as_conclusion(name: str) -> tuple[bool, float]:
        values = consequence[name]
        return values[0] is True, -len(values) / len(problem[name].values)

    *premises, last = sorted(consequence, key=as_conclusion)
    unless = {n: [v for v in problem[n].values if v not in consequence[n]] for n in premises}
    conclusion = _test(problem[last], consequence[last])
    return f"if {conjunction(problem, unless)} then {conclusion}" if premises else conclusion


def _test(variable: Variable, values: Sequence[Value]) -> str:
    if variable.is_boolean:
        return variable.name if values[0] else f"not {variable.name}"
    if len(values) == 1:
        return f"{variable.name} = {values[0]}"
    others = [value for value in variable.values if value not in values]
    if len(others) == 1:
        return f"{variable.name} != {others[0]}"
    return f"{variable.name} in {{{', '.join(map(str, values))}}}"
