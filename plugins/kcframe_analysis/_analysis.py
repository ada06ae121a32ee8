"""Dead and forced values, atomic sets and redundant rules, all by search."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from kcframe import Compiled, Problem, Rule, Variable
from kcframe.plugin import Choices, Literal, Solver, Value
from kcframe_analysis import _kernel
from kcframe_analysis._models import as_problem

_ABSENT = "absent"


@dataclass(frozen=True)
class Analysis:
    """What `analyze` finds. In a model with no solution, every value is dead."""

    consistent: bool
    dead: dict[str, list[Value]]
    """The values that no solution has, for each variable that has any."""
    forced: dict[str, Value]
    """The value of each variable that has only one left."""
    core_features: list[str]
    dead_features: list[str]
    false_optional: list[str]
    """Declared optional and not dead, but in every product that has the parent."""
    atomic_sets: list[list[str]]
    """Two or more Boolean variables that are equal in every solution."""
    redundant_rules: list[Rule] | None
    """Each is implied by all the others together. None if a compiled model has not kept them."""


def analyze(model: Problem | Compiled, assume: Choices | None = None) -> Analysis:
    """It needs no compilation, so it also works on models that have none."""
    problem = as_problem(model)
    solver, masks = Solver(problem), Compiled(problem, None).masks(assume)
    for literal in solver.within(masks):
        solver.add_clause([literal])
    with solver.query():
        closed = solver.impossible(each for row in solver.literals for each in row)
        consistent = solver.solve()
        rows = list(zip(problem.variables, solver.literals, strict=True))
        dead = {v.name: list(compress(v.values, map(closed.__contains__, row))) for v, row in rows}
        left = {
            v.name: [x for x, n in zip(v.values, row, strict=True) if n not in closed]
            for v, row in rows
        }
        forced = {name: values[0] for name, values in left.items() if len(values) == 1}
        booleans = [each for each in problem.variables if each.is_boolean]
        core = [v.name for v in booleans if left[v.name] == [True]]
        never = [v.name for v in booleans if True not in left[v.name]]
        sets = [core, never, *_equal(solver, [v for v in booleans if len(left[v.name]) == 2])]
        false_optional = _false_optional(problem, solver, left)
    has_rules = isinstance(model, Problem) or model.source is not None
    return Analysis(
        consistent,
        {name: values for name, values in dead.items() if values},
        forced,
        core,
        never,
        false_optional,
        [each for each in sets if len(each) > 1],
        _redundant(problem, masks) if has_rules else None,
    )


def _equal(solver: Solver, variables: Sequence[Variable]) -> list[list[str]]:
    """Each solution splits the sets; one that no solution can split is atomic."""
    names = {solver.literals[each.index][each.position(True)]: each.name for each in variables}
    unsure, atomic, generator = [list(names)], [], random.Random(0)
    # Those that equal the first of their set. No later solution parts them from it.
    proven: set[int] = set()
    while unsure := [each for each in unsure if len(each) > 1]:
        leader, *others = unsure[-1]
        for other in (each for each in others if each not in proven):
            solver.prefer([n if generator.getrandbits(1) else -n for own in unsure for n in own])
            if solver.solve([leader, -other]) or solver.solve([-leader, other]):
                unsure = [
                    [n for n in own if solver.holds(n) == side]
                    for own in unsure
                    for side in (True, False)
                ]
                break
            proven.add(other)
        else:
            atomic.append(unsure.pop())
    return [[names[each] for each in own] for own in sorted(atomic, key=lambda own: abs(own[0]))]


def _false_optional(problem: Problem, solver: Solver, left: dict[str, list[Value]]) -> list[str]:
    def having(name: str) -> list[Value]:
        variable = problem[name]
        return [True] if variable.is_boolean else [x for x in variable.values if x != _ABSENT]

    lacking = {
        member: solver.literal_of(
            problem[parent.name].among(having(parent.name)) & ~problem[member].among(having(member))
        )
        for parent in problem.features.values()
        for group in parent.groups
        if group.kind == "optional"
        for member in group.members
        if set(having(member)).intersection(left[member])
    }
    impossible = solver.impossible(lacking.values())
    return [name for name, literal in lacking.items() if literal in impossible]


def _redundant(problem: Problem, masks: dict[int, int]) -> list[Rule]:
    """A feature tree's own rules count among the others, but are not reported."""
    solver, tested = Solver(problem.with_constraints(())), []
    for index, mask in masks.items():
        solver.add_clause([solver.literal_of(Literal(problem.variables[index], mask))])
    for rule in problem.rules:
        if rule.is_structural:
            solver.add_clause([solver.switch_for(rule.constraint)])
        else:
            tested.append(rule)
    literals = [solver.literal_of(each.constraint) for each in tested]
    return list(compress(tested, _kernel.implied_by_the_others(*solver.clauses(), literals)))
