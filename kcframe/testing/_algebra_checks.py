"""Every operation against its truth table, while variables come and the order changes."""

from __future__ import annotations

import os
import random
import tempfile
import warnings
from collections.abc import Callable
from itertools import product

from kcframe._compiling.bottom_up.manager import Diagram, Manager
from kcframe._errors import KcframeWarning
from kcframe._model.problem import Problem
from kcframe._model.table import Table
from kcframe._model.values import Value
from kcframe._model.variable import Variable
from kcframe._queries.results import Solution
from kcframe._settings import Options
from kcframe.testing._expectations import expect, listed
from kcframe.testing._models import brute_force, random_constraint, random_problem

Row = tuple[Value, ...]
_BOOLEAN = (False, True)
_MIXED = (_BOOLEAN, _BOOLEAN, (True, False), "a", "abc", "abc", "cab", "abcde")


def check_algebra(options: Options) -> None:
    for seed in range(60):
        _on_a_problem(seed, options)
    for seed in range(12):
        _Trial(seed, options).run()


def _on_a_problem(seed: int, options: Options) -> None:
    generator, problem = random.Random(seed), random_problem(seed)
    manager = Manager(problem, **options)
    everything = brute_force(problem.with_constraints(()))
    constraints = [random_constraint(generator, problem.variables) for _ in range(2)]
    f, g = map(manager.build, constraints)
    in_f, in_g = (
        set(listed(brute_force(problem.with_constraints([each])))) for each in constraints
    )
    variable = generator.choice(problem.variables)
    name, value = variable.name, generator.choice(variable.values)

    def check(what: str, diagram: Diagram, holds: Callable[[Solution], bool]) -> None:
        expected = listed(filter(holds, everything))
        expect(
            listed(diagram.compiled().solutions()) == expected, f"{what} is wrong for seed {seed}"
        )
        expect(
            diagram.is_consistent() == bool(expected), f"{what} is not canonical for seed {seed}"
        )
        expect(
            manager.build(diagram.compiled()) == diagram, f"{what} is not canonical for seed {seed}"
        )

    check("and", f & g, lambda each: repr(each) in in_f and repr(each) in in_g)
    check("or", f | g, lambda each: repr(each) in in_f or repr(each) in in_g)
    check("not", ~f, lambda each: repr(each) not in in_f)
    check("condition", f.condition({name: value}), lambda each: repr(each | {name: value}) in in_f)
    check(
        "forget",
        f.forget([name]),
        lambda each: any(repr(each | {name: v}) in in_f for v in variable.values),
    )
    expect(~(f & g) == ~f | ~g and (f == g) == (in_f == in_g), f"equality is wrong for seed {seed}")
    expect(f.entails(g) == (in_f <= in_g), f"entailment is wrong for seed {seed}")
    expect((f | ~f).is_valid() and (f & ~f).size == 0, f"a constant is wrong for seed {seed}")


class _Trial:
    """A manager with some diagrams, each beside the set of its solutions."""

    def __init__(self, seed: int, options: Options) -> None:
        self._seed, self._random = seed, random.Random(seed)
        self._manager = Manager(Problem(), **options)
        self._reorders_by_itself = bool(options.get("reorder"))
        self._variables: list[Variable] = []
        self._rows: list[Row] = [()]
        self._known: list[tuple[Diagram, set[Row]]] = []

    def run(self) -> None:
        # Every third trial stays Boolean, and every third starts so.
        stays_boolean, starts_boolean = self._seed % 3 == 0, self._seed % 3 <= 1
        for is_boolean, count in (starts_boolean, 3), (stays_boolean, 2):
            for _ in range(count):
                self._declare(_BOOLEAN if is_boolean else tuple(self._random.choice(_MIXED)))
            self._known += [self._function() for _ in range(3)]
            self._operations()
            hashes = [hash(diagram) for diagram, _ in self._known]
            self._reorder()
            self._expect(hashes == [hash(d) for d, _ in self._known], "a hash after reordering")
            self._operations()
        self._save_and_load()

    def _expect(self, holds: bool, what: str) -> None:
        expect(holds, f"{what} is wrong for seed {self._seed}")

    def _declare(self, values: tuple[Value, ...]) -> None:
        self._variables.append(self._manager.variable(f"x{len(self._variables)}", values))
        self._rows = [(*row, value) for row in self._rows for value in values]
        self._known = [(d, {r for r in self._rows if r[:-1] in rows}) for d, rows in self._known]

    def _some(self) -> list[Variable]:
        return self._random.sample(self._variables, self._random.randint(0, len(self._variables)))

    def _function(self) -> tuple[Diagram, set[Row]]:
        scope = self._some() or self._variables
        kept = [r for r in product(*(v.values for v in scope)) if self._random.random() < 0.5]
        rows = {row for row in self._rows if tuple(row[v.index] for v in scope) in kept}
        return self._manager.build(Table(scope, kept)), rows

    def _reorder(self) -> None:
        with warnings.catch_warnings(action="ignore", category=KcframeWarning):
            self._manager.reorder()
        order = [each.name for each in self._random.sample(self._variables, len(self._variables))]
        if self._seed % 4:
            self._manager.reorder(order)
            now = [each.name for each in self._manager.order]
            self._expect(now == order or self._reorders_by_itself, "the given order")

    def _check(self, what: str, diagram: Diagram, holds: Callable[[Row], bool]) -> None:
        rows = list(filter(holds, self._rows))
        found = [row for cube in diagram.cubes() for row in self._completions(cube)]
        self._expect(len(found) == len(rows) and set(found) == set(rows), what)
        self._expect(diagram.count() == len(rows), f"the count after {what}")
        same = self._manager.build(Table(self._variables, rows))
        self._expect(same == diagram and hash(same) == hash(diagram), f"equality after {what}")

    def _completions(self, cube: Solution) -> list[Row]:
        domains = ([cube[v.name]] if v.name in cube else v.values for v in self._variables)
        return list(product(*domains))

    def _operations(self) -> None:
        (f, in_f), (g, in_g), (h, in_h) = self._random.sample(self._known, 3)
        self._check("a kept diagram", f, in_f.__contains__)
        self._check("xor", f ^ g, lambda row: (row in in_f) != (row in in_g))
        self._check("implies", f.implies(g), lambda row: row not in in_f or row in in_g)
        self._check("iff", f.iff(g), lambda row: (row in in_f) == (row in in_g))
        self._check("ite", f.ite(g, h), lambda row: row in (in_g if row in in_f else in_h))
        self._quantifiers(f, in_f, g, in_g)
        self._substitutions(f, in_f, g, in_g)
        support = {
            variable.name
            for variable in self._variables
            if any(_put(row, {variable: v}) not in in_f for row in in_f for v in variable.values)
        }
        self._expect(f.support == support, "support")
        picked = f.pick()
        self._expect(not in_f if picked is None else tuple(picked.values()) in in_f, "pick")

    def _quantifiers(self, f: Diagram, in_f: set[Row], g: Diagram, in_g: set[Row]) -> None:
        hidden = self._some()
        names = [variable.name for variable in hidden]
        shown = [variable for variable in self._variables if variable.name not in names]

        def seen(row: Row) -> Row:
            return tuple(row[variable.index] for variable in shown)

        both, failing = set(map(seen, in_f & in_g)), set(map(seen, set(self._rows) - in_f))
        self._check("and_forget", f.and_forget(g, hidden), lambda row: seen(row) in both)
        self._check("forall", f.forall(iter(names)), lambda row: seen(row) not in failing)
        self._expect(
            f.count(over=shown) == len(set(map(seen, in_f))), "a count over some variables"
        )
        fixed = {variable: self._random.choice(variable.values) for variable in hidden}
        self._check("condition", f.condition(fixed), lambda row: _put(row, fixed) in in_f)

    def _substitutions(self, f: Diagram, in_f: set[Row], g: Diagram, in_g: set[Row]) -> None:
        targets = {
            old: self._random.choice([v for v in self._variables if {*v.values} == {*old.values}])
            for old in self._some()
        }

        def renamed(row: Row) -> bool:
            return _put(row, {old: row[new.index] for old, new in targets.items()}) in in_f

        self._check("rename", f.rename(targets), renamed)
        # Each of these variables gets its last value where a function holds, and else its first.
        tests = {
            variable: self._random.choice([(f, in_f), (g, in_g)])
            for variable in self._some()
            if len(variable.values) > 1
        }
        functions = {
            v: test if v.values == _BOOLEAN else {v.values[0]: ~test, v.values[-1]: test}
            for v, (test, _) in tests.items()
        }

        def composed(row: Row) -> bool:
            values = {v: v.values[-1 if row in rows else 0] for v, (_, rows) in tests.items()}
            return _put(row, values) in in_f

        self._check("compose", f.compose(functions), composed)

    def _save_and_load(self) -> None:
        diagrams = {str(number): diagram for number, (diagram, _) in enumerate(self._known)}
        with tempfile.TemporaryDirectory() as folder:
            self._manager.save(path := os.path.join(folder, "diagrams.kcd"), diagrams)
            self._expect(self._manager.load(path) == diagrams, "saving and loading")


def _put(row: Row, values: dict[Variable, Value]) -> Row:
    changed = list(row)
    for variable, value in values.items():
        changed[variable.index] = value
    return tuple(changed)
