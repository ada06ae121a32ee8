"""Putting a Problem together by indexes and without checks, for kcframe's own readers."""

from collections.abc import Callable, Iterable, Mapping

from kcframe._model.features import Feature
from kcframe._model.logic import Constraint, Origin
from kcframe._model.problem import Problem
from kcframe._model.values import Exact
from kcframe._model.variable import Domain, Variable


def declare(problem: Problem, name: str, domain: Domain) -> Variable:
    """A variable that shares its domain with others."""
    return problem._declare(name, domain)


def add_rule(problem: Problem, origin: Origin, *constraints: Constraint) -> None:
    problem._constraints.extend(each._from(origin) for each in constraints)


def locate_flat_clauses(problem: Problem, origins: Callable[[], Iterable[Origin]]) -> None:
    """`origins` is called only if the clauses become objects."""
    problem._flat_origins = origins


def set_features(problem: Problem, features: Iterable[Feature]) -> None:
    problem._features = {each.name: each for each in features}


def leave_out(problem: Problem, reasons: Mapping[str, str]) -> None:
    """Whoever asks for a variable of one of these names is given the reason why there is none."""
    problem._left_out = {**problem._left_out, **reasons}


def left_out(problem: Problem) -> Mapping[str, str]:
    return problem._left_out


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
