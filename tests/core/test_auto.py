"""The race behind `--backend auto`. Stand-ins take the backends' names, so no test needs luck."""

import dataclasses

import pytest

import kcframe
from kcframe.plugin import Backend, offers
from support import answer, chain, offering, refusal, run

STAND_INS = """
import os, time
import kcframe
from kcframe.plugin import CircuitBuilder, Compiler, hookimpl

def act(problem, settings):
    role = os.environ[settings.backend.upper()]
    if role == "gives up":
        raise kcframe.LimitError("out of room")
    if role == "crashes":
        os.abort()
    hoard = b"x" * (300 << 20) if role == "eats" else b""
    while role != "answers":
        len(hoard)
    sizes = [len(each.values) for each in problem.variables]
    return kcframe.Compiled(problem, CircuitBuilder(sizes).finish(1, range(len(sizes))))

@hookimpl
def kcframe_compilers():
    return [Compiler(name, "", act, interruptible=True) for name in ("ddg", "mdd")]
"""


@pytest.fixture
def cast(install, write):
    env = install(STAND_INS) | {"KCFRAME_DISABLE": "ddg,mdd"}
    write("m.cnf", "p cnf 40 1\n1 2 0\n")
    return lambda ddg, mdd: env | {"DDG": ddg, "MDD": mdd}


@pytest.mark.parametrize(
    ("ddg", "mdd", "flags", "winner"),
    [
        ("answers", "spins", [], "ddg"),
        ("spins", "answers", [], "mdd"),
        ("spins", "answers", ["--timeout", 60], "mdd"),
        ("spins", "answers", ["--memory", "100M"], "mdd"),
        ("gives up", "answers", [], "mdd"),
        ("eats", "answers", ["--memory", "100M"], "mdd"),
    ],
)
def test_whoever_answers_first_wins(cast, ddg, mdd, flags, winner):
    assert answer("count", "m.cnf", *flags, env=cast(ddg, mdd))["backend"] == winner


@pytest.mark.parametrize(
    ("ddg", "mdd", "flags", "message"),
    [
        ("spins", "crashes", ["--timeout", 2], "time limit of 2 s"),
        ("eats", "eats", ["--memory", "100M"], "memory limit of 100 MiB"),
        ("gives up", "gives up", [], "out of room"),
    ],
)
def test_the_limits_hold_for_the_whole_race(cast, ddg, mdd, flags, message):
    assert message in refusal("count", "m.cnf", *flags, env=cast(ddg, mdd), code=3)


def test_the_favourite_goes_by_the_model():
    clauses, _ = chain(30)
    sums, tables = kcframe.Problem(), kcframe.Problem()
    items = [sums.variable(f"x{i}", range(3)) for i in range(12)]
    sums.add(kcframe.total(each * (7 + each.index) for each in items[1:]) <= 120)
    tables.add(tables.variable("x", range(9)) == tables.variable("y", range(9)))
    chosen = [kcframe.compile(each).statistics.backend for each in (clauses, sums, tables)]
    assert chosen == ["ddg", "mdd", "mdd"]


def test_it_does_without_a_disabled_backend(write):
    model = write("m.cnf", "p cnf 2 1\n1 2 0\n")
    assert answer("count", model, "--disable", "ddg")["backend"] == "mdd"
    assert run("count", model, "--disable", "ddg", "--disable", "mdd").stdout == "3\n"


@pytest.mark.parametrize(("claim", "winner"), [(0.9, "stranger"), (0.1, "ddg"), (0, "ddg")])
def test_a_strangers_backend_can_win(claim, winner):
    [mdd] = (each for each in offers(Backend) if each.name == "mdd")
    stranger = dataclasses.replace(mdd, name="stranger", suits=lambda *_: claim)
    problem, count = chain(30)
    with offering(backends=stranger):
        compiled = kcframe.compile(problem)
    assert (compiled.statistics.backend, compiled.count()) == (winner, count)


def test_an_unavailable_backend_cannot_win():
    absent = Backend("absent", "", None, suits=lambda *_: 1, unavailable=lambda: "not installed")
    with offering(backends=absent):
        assert kcframe.compile(chain(30)[0]).statistics.backend == "ddg"
