"""Putting a Problem together by indexes and without checks, for kcframe's own readers."""

from collections.abc import Iterable, Mapping

from kcframe._model.logic import Constraint
from kcframe._model.problem import Problem
from kcframe._model.values import Exact
from kcframe._model.variable import Domain, Variable


def declare(problem: Problem, name: str, domain: Domain) -> Variable:
    """A variable that shares its domain with others."""
    return problem._declare(name, domain)


def add_unchecked(problem: Problem, constraints: Iterable[Constraint]) -> None:
    problem._constraints.extend(constraints)


def charge(problem: Problem, atoms: Iterable[tuple[int, int]], amount: Exact) -> None:
    """A cost on these (variable index, value position) pairs together."""
    problem._charge(atoms, amount)


def drop_costs(problem: Problem) -> None:
    problem._costs = {}


def replace_weights(problem: Problem, rows: Mapping[int, tuple[Exact, ...]]) -> None:
    """Makes it a weighted problem, even if there is no row."""
    problem._weights = dict(rows)


def leave_domains_open(problem: Problem) -> None:
    """Its values are only those that a file happens to use, so a joined file may add more."""
    problem._open_domains = True
