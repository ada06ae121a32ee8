"""A setting is heeded, or there is a warning."""

import pytest

import kcframe
from kcframe.plugin import Settings, Technique, compile_with
from support import BACKENDS, chain, offering, random_cnf, run


def warns(match):
    return pytest.warns(kcframe.KcframeWarning, match=match)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"backend": "ddg", "trace": True}, "its trace is empty"),
        ({"backend": "ddg", "reorder": True}, "cannot reorder"),
        ({"backend": "ddg", "schedule": "input"}, "uses no order"),
        ({"backend": "mdd", "options": {"ddg.fbdd": True}}, "ddg.fbdd has no effect"),
        ({"options": {"symmetry.effort": 3}}, "'symmetry' is not in use"),
    ],
)
def test_on_a_problem(settings, message):
    with warns(message):
        assert kcframe.compile(chain(3)[0], **settings).count() == 5


def test_options_in_a_file_wait_for_their_turn(write):
    write("kcframe.toml", "[symmetry]\neffort = 3")
    assert kcframe.compile(chain(3)[0]).count() == 5
    model = write("m.cnf", "p cnf 1 0\n")
    assert run("count", model).stderr == ""
    assert "has no effect" in run("count", model, "--set", "symmetry.effort=4").stderr


def test_on_a_compiled_model():
    compiled = kcframe.compile(chain(3)[0])
    with warns("already compiled, so these have no effect: backend, order"):
        assert kcframe.compile(compiled, backend="sdd", order="input") is compiled
    with offering(techniques=Technique("t", "", None)), warns("the technique 't'"):
        assert kcframe.compile(compiled, techniques=["t"]) is compiled


def test_on_a_manager():
    with warns("no effect on a Manager: techniques, timeout"):
        kcframe.Manager(chain(3)[0], techniques=["satellites"], timeout=5)


@pytest.mark.parametrize("techniques", [(), ("symmetry",)])
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_node_budget_stops_every_backend(backend, techniques):
    settings = Settings(backend=backend, techniques=techniques, node_budget=2000)
    assert compile_with(chain(30)[0], settings).count() == chain(30)[1]
    with pytest.raises(kcframe.LimitError, match="budget of 2,000 nodes"):
        compile_with(random_cnf(0, 120, 240), settings)


def test_a_variable_count_for_a_file_that_has_its_own(write):
    finished = run("count", write("m.cnf", "p cnf 2 0\n"), "--variable-count", 9)
    assert finished.stdout == "4\n" and "--variable-count has no effect" in finished.stderr


def test_an_sdd_is_written_without_reordering(write):
    model = write("m.cnf", "p cnf 2 1\n1 2 0\n")
    assert "reorder has no effect" in run("export", model, "-o", "m.sdd", "--reorder").stderr
