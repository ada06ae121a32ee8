"""Seeded random problems, and their solutions by trying every assignment."""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import product

from kcframe._model.logic import Constraint, Formula, any_of
from kcframe._model.problem import Problem
from kcframe._model.sequences import AllDifferent, Automaton
from kcframe._model.sums import total
from kcframe._model.table import Table
from kcframe._model.variable import Variable
from kcframe._queries.results import Solution

_MOST_ASSIGNMENTS = 1500


def brute_force(problem: Problem) -> list[Solution]:
    """Every solution, from the constraints' definitions alone."""
    variables = problem.variables
    return [
        {variable.name: variable.values[chosen[variable.index]] for variable in variables}
        for chosen in product(*(range(len(variable.values)) for variable in variables))
        if all(constraint.holds(chosen) for constraint in problem.constraints)
    ]


def random_problem(seed: int) -> Problem:
    """A problem that brute force can solve: a CNF for one seed in three, else of every kind."""
    generator = random.Random(seed)
    problem, boolean, assignments = Problem(), seed % 3 == 0, 1
    for index in range(generator.randint(2, 10)):
        size = 2 if boolean else generator.choice((1, 2, 2, 2, 3, 3, 4, 5, 6))
        if (assignments := assignments * size) > _MOST_ASSIGNMENTS:
            break
        if size == 2:
            problem.boolean(f"x{index}")
        else:
            problem.variable(f"x{index}", generator.sample(range(-1, 6), size))
    for _ in range(generator.randint(1, len(problem.variables) * (2 if boolean else 1))):
        problem.add(random_constraint(generator, problem.variables, clauses_only=boolean))
    return problem


def random_constraint(
    generator: random.Random,
    variables: Sequence[Variable],
    *,
    clauses_only: bool = False,
    depth: int = 2,
) -> Constraint:
    # Drawn with replacement, since a repeated variable is where builders go wrong.
    scope = generator.choices(variables, k=generator.choice((1, 2, 2, 3, 3, 3, 4, 4)))
    literals = [
        each.among(
            generator.sample(each.values, generator.randint(1, max(1, len(each.values) - 1)))
        )
        for each in scope
    ]
    kinds = ["clause"] * 5 + ["equivalence"]
    if not clauses_only:
        kinds += ["table", "table", "sum", "sum", "all-different", "automaton"]
        kinds += ["formula", "formula"] * depth
    kind = generator.choice(kinds)
    if kind == "clause":
        return any_of(literals)
    if kind == "equivalence":
        return literals[0].iff(literals[-1])
    if kind == "table":
        rows = range(generator.randint(0, 4 * len(scope)))
        return Table(
            scope, [[generator.choice((*each.values, ...)) for each in scope] for _ in rows]
        )
    if kind == "sum":
        addends = total(
            each.map({v: generator.randint(-3, 4) for v in each.values}) for each in scope
        )
        return addends.between(
            generator.choice((None, -2, 0, 1)), generator.choice((None, 1, 3, 5))
        )
    if kind == "all-different":
        return AllDifferent(dict.fromkeys(scope), exempt=generator.choice(((), (), (0,))))
    if kind == "automaton":
        moves = [move for move in product("abc", range(-1, 6), "abc") if generator.random() < 0.4]
        return Automaton(scope, moves, "a", "bc")
    operator = generator.choice(("and", "or", "or", "xor", "not", "not"))
    count = 1 if operator == "not" else generator.choice((0, 2, 2, 2, 3, 3, 4))
    operands = [random_constraint(generator, variables, depth=depth - 1) for _ in range(count)]
    if count > 2 and generator.random() < 0.5:
        operands[-1] = Formula("or", (~operands[0], operands[-1]))
    return Formula(operator, operands)
