"""Compile a STRIPS problem once, then plan from many initial states to many goals.

Usage: python plan.py [DOMAIN.pddl PROBLEM.pddl HORIZON]. It needs the package `pddl`.
"""

import random
import sys
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pddl
from pddl.logic.base import And, Not

import kcframe

WAIT = "wait"


class Action(NamedTuple):
    name: str
    needs: frozenset[str]
    adds: frozenset[str]
    deletes: frozenset[str]


def atoms(formula: Any, binding: dict[str, str], *, positive: bool = True) -> frozenset[str]:
    """The ground atoms of a conjunction that are plain, or else those that are negated."""
    parts = formula.operands if isinstance(formula, And) else [formula]
    chosen = [part for part in parts if isinstance(part, Not) != positive]
    plain = chosen if positive else [part.argument for part in chosen]
    return frozenset(
        " ".join([each.name, *(binding.get(str(term), str(term)) for term in each.terms)])
        for each in plain
    )


def ground(domain: Any, task: Any) -> Iterator[Action]:
    def fits(thing: Any, parameter: Any) -> bool:
        kind = next(iter(thing.type_tags), None)
        while kind is not None and kind not in parameter.type_tags:
            kind = domain.types.get(kind)
        return kind is not None or not parameter.type_tags

    things = sorted(task.objects | domain.constants, key=str)
    for schema in sorted(domain.actions, key=lambda each: each.name):
        if atoms(schema.precondition, {}, positive=False):
            raise SystemExit(f"{schema.name}: STRIPS has no negative preconditions")
        options = [[str(t) for t in things if fits(t, each)] for each in schema.parameters]
        for chosen in product(*options):
            binding = dict(zip(map(str, schema.parameters), chosen, strict=True))
            adds = atoms(schema.effect, binding)
            deletes = atoms(schema.effect, binding, positive=False) - adds
            name = " ".join([schema.name, *chosen])
            yield Action(name, atoms(schema.precondition, binding), adds, deletes)


class Planner:
    """Every run of `horizon` steps, each an action or a wait, from any state to any state."""

    def __init__(self, actions: list[Action], fluents: Iterable[str], horizon: int) -> None:
        mentioned = (each.needs | each.adds | each.deletes for each in actions)
        self.fluents, self.horizon = sorted(set(fluents).union(*mentioned)), horizon
        problem = kcframe.Problem()
        states = [
            {f: problem.boolean(f"{f}@{t}") for f in self.fluents} for t in range(horizon + 1)
        ]
        for time in range(horizon):
            before, after = states[time], states[time + 1]
            step = problem.variable(f"step {time}", [WAIT, *(each.name for each in actions)])
            for action in actions:
                taken = step == action.name
                problem.add(*(taken.implies(before[fluent]) for fluent in sorted(action.needs)))
                problem.add(*(taken.implies(after[fluent]) for fluent in sorted(action.adds)))
                problem.add(*(taken.implies(~after[fluent]) for fluent in sorted(action.deletes)))
            for fluent in self.fluents:
                added = step.among(each.name for each in actions if fluent in each.adds)
                deleted = step.among(each.name for each in actions if fluent in each.deletes)
                problem.add(before[fluent] | ~after[fluent] | added)
                problem.add(~before[fluent] | after[fluent] | deleted)
        free = [variable.name for state in (states[0], states[-1]) for variable in state.values()]
        self.compiled = kcframe.compile(
            problem, techniques=["symmetry"], options={"symmetry.free": free}
        )

    def plans(self, initial: frozenset[str], goal: frozenset[str]) -> tuple[int, list[str] | None]:
        """How many plans there are, and one of them if there is any."""
        assume = {f"{fluent}@0": fluent in initial for fluent in self.fluents}
        assume |= {f"{fluent}@{self.horizon}": True for fluent in goal}
        if not self.compiled.is_consistent(assume):
            return 0, None
        run = next(self.compiled.solutions(assume))
        steps = (str(run[f"step {time}"]) for time in range(self.horizon))
        return self.compiled.count(assume), [step for step in steps if step != WAIT]


def main() -> None:
    here = Path(__file__).parent
    domain_file, task_file, horizon = sys.argv[1:] or (
        here / "domain.pddl",
        here / "problem.pddl",
        5,
    )
    task = pddl.parse_problem(task_file)
    actions = list(ground(pddl.parse_domain(domain_file), task))
    initial = frozenset(atom for fact in task.init for atom in atoms(fact, {}))
    goal = atoms(task.goal, {})
    planner = Planner(actions, initial | goal, int(horizon))
    print(planner.compiled, dict(planner.compiled.statistics.details))
    generator = random.Random(0)
    for _ in range(10):
        count, plan = planner.plans(initial, goal)
        print(f"from {sorted(initial)} to {sorted(goal)}: {count} plans; {plan}")
        for _ in range(5):
            action = generator.choice(
                [each for each in actions if each.needs <= initial] or actions
            )
            initial = initial - action.deletes | action.adds
        goal = frozenset(generator.sample(planner.fluents, 2))


if __name__ == "__main__":
    main()
