"""Clauses as DIMACS text, with a problem's names, weights and projection."""

from __future__ import annotations

from collections.abc import Sequence

from kcframe._model.problem import Problem


def dimacs_lines(
    problem: Problem,
    names: Sequence[str],
    literals: Sequence[Sequence[int]],
    variables: int,
    clauses: Sequence[Sequence[int]],
) -> list[str]:
    """`literals` has one for each value of each of the problem's variables."""
    lines = [f"c {number} {' '.join(name.split())}" for number, name in enumerate(names, 1)]
    lines.append(f"p cnf {variables} {len(clauses)}")
    for index, weights in problem.weights.items():
        for literal, weight in zip(literals[index], weights, strict=True):
            lines.append(f"c p weight {literal} {weight} 0")
            if -literal not in literals[index][:2]:
                lines.append(f"c p weight {-literal} 1 0")
    if problem.projection is not None:
        shown = {abs(each) for variable in problem.projection for each in literals[variable.index]}
        lines.append(" ".join(["c p show", *map(str, sorted(shown)), "0"]))
    return lines + [" ".join(map(str, [*clause, 0])) for clause in clauses]
