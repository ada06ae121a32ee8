"""Copying a problem, moving its constraints, and techniques that rewrite it."""

import copy

import pytest

import kcframe
from kcframe.plugin import Technique
from kcframe.testing import brute_force, random_problem
from support import BACKENDS, BICYCLE, offering


@pytest.mark.parametrize("duplicate", [kcframe.Problem.copy, copy.copy])
def test_a_copy_changes_on_its_own(duplicate):
    problem = kcframe.load(BICYCLE)
    problem.set_weights("frame", {"cargo": 2})
    before = dict(problem.costs), dict(problem.weights), len(problem.variables)
    twin = duplicate(problem)
    assert (twin.costs, twin.weights, len(twin.variables)) == before
    twin.add(problem["frame"] != "cargo", twin.boolean("bell"))
    twin.add_cost(5)
    twin.set_weights("frame", {"racing": 3})
    twin.set_projection(["frame"])
    assert (problem.costs, problem.weights, len(problem.variables)) == before
    assert "bell" not in problem and kcframe.compile(problem).count() == 481


def test_constraints_move_by_name_and_value():
    for problem in map(random_problem, range(150)):
        other = kcframe.Problem()
        for variable in reversed(problem.variables):
            other.variable(variable.name, reversed(variable.values))
        moved = other.with_constraints(problem.constraints)
        found, right = (
            sorted(sorted(each.items()) for each in brute_force(p)) for p in (moved, problem)
        )
        assert found == right and not other.constraints


def test_constraints_that_do_not_fit_are_refused():
    problem, other = kcframe.Problem(), kcframe.Problem()
    problem.variable("x", range(3))
    with pytest.raises(kcframe.InputError, match="'x' has other values"):
        problem.with_constraints([other.variable("x", range(4)) == 1])
    with pytest.raises(kcframe.InputError, match="unknown variable 'y'"):
        problem.with_constraints([other.boolean("y")])


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_technique_cannot_change_its_callers_problem(backend):
    def narrow(problem, settings, proceed):
        problem.add(problem["frame"] != "cargo")
        return proceed(problem, settings)

    problem = kcframe.load(BICYCLE)
    cargo = kcframe.compile(problem).count({"frame": "cargo"})
    with offering(techniques=Technique("narrow", "", narrow)):
        narrowed = kcframe.compile(problem, backend=backend, techniques=["narrow"])
    assert (narrowed.count(), kcframe.compile(problem).count()) == (481 - cargo, 481)
