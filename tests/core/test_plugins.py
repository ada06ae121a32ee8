import os
import shutil

import pytest

import kcframe
from kcframe.plugin import (
    Circuit,
    CircuitBuilder,
    Compiler,
    Order,
    Reader,
    Schedule,
    Technique,
    hookimpl,
    registered,
)
from support import answer, chain, refusal, run


def offering(**offers):
    hooks = {
        f"kcframe_{kind}": hookimpl(lambda self, *, _=offer: [_]) for kind, offer in offers.items()
    }
    return registered(type("Plugin", (), hooks)())


@pytest.fixture
def install(write):
    """Lays out a distribution with one entry point, and gives the environment that finds it."""

    def install(source):
        write("stranger.py", source)
        write(
            "stranger-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: stranger\nVersion: 1\n"
        )
        write("stranger-1.dist-info/entry_points.txt", "[kcframe]\nstranger = stranger\n")
        write("m.cnf", "p cnf 2 1\n1 2 0\n")
        return {"PYTHONPATH": os.getcwd()}

    return install


HEAD = "from kcframe.plugin import *\n@hookimpl\n"


def test_an_installed_plugin_is_found(install):
    env = install(
        HEAD + "def kcframe_orders(): return [Order('back', 'last first', lambda s, _: [1, 0])]"
    )
    assert answer("count", "m.cnf", "--order", "back", env=env)["count"] == "3"
    entry = {"name": "back", "summary": "last first", "plugin": "stranger", "unavailable": None}
    assert entry | {"options": {}} in answer("plugins", env=env)["orders"]


def test_a_plugin_in_a_zip_file_is_found(install):
    install(HEAD + "def kcframe_orders(): return [Order('back', '', lambda s, _: [1, 0])]")
    os.mkdir("elsewhere")
    archive = shutil.make_archive("elsewhere/plugin", "zip")
    found = answer("plugins", cwd="elsewhere", env={"PYTHONPATH": os.path.abspath(archive)})
    assert "back" in [each["name"] for each in found["orders"]]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import absent_module", "No module named 'absent_module'"),
        ("raise SystemExit('bye')", "SystemExit: bye"),
        (HEAD + "def kcframe_order(): return []", "unknown hook 'kcframe_order'"),
        (HEAD + "def kcframe_orders(extra): return []", "extra"),
        (HEAD + "def kcframe_orders(): return ['x']", "gave 'x'"),
        (HEAD + "def kcframe_backends(): return [Backend('mdd', '', None)]", "'mdd' already has"),
    ],
)
def test_a_broken_plugin_is_reported_and_stops_no_other(install, source, reason):
    env = install(source)
    finished = run("count", "m.cnf", "--backend", "mdd", env=env)
    assert finished.stdout == "3\n"
    assert "plugin 'stranger' failed to load" in finished.stderr
    assert reason in answer("plugins", env=env)["failed"]["stranger"]


def test_dd_without_cudd_is_named_and_never_replaced(write):
    write("dd/__init__.py", "")
    env, model = {"PYTHONPATH": os.getcwd()}, write("m.cnf", "p cnf 1 0\n")
    assert "(unavailable: this build of dd has no CUDD" in run("plugins", env=env).stdout
    assert "this build of dd has no CUDD" in refusal("count", model, "--backend", "cudd", env=env)


def test_a_compiler_a_reader_and_a_technique():
    def nothing(problem, settings):
        sizes = [len(each.values) for each in problem.variables]
        return kcframe.Compiled(
            problem, CircuitBuilder(sizes).finish(Circuit.FALSE, range(len(sizes)))
        )

    def pin(problem, settings, proceed):
        problem.add(problem["x0"])
        return proceed(problem, settings)

    with offering(
        compilers=Compiler("nothing", "", nothing),
        techniques=Technique("pin", "", pin, requires=frozenset({"tables"})),
        readers=Reader(
            "chain", "", lambda s: s.text.startswith("chain"), lambda s: chain(int(s.text[5:]))[0]
        ),
    ):
        with open("model", "w") as file:
            file.write("chain 3")
        assert kcframe.compile(kcframe.load("model"), backend="nothing").count() == 0
        assert kcframe.compile(kcframe.load("model"), techniques=["pin"]).count() == 3
        with pytest.raises(kcframe.UnsupportedError, match="'pin' needs a backend with tables"):
            kcframe.compile(chain(3)[0], backend="sdd", techniques=["pin"])
        with pytest.raises(kcframe.UnsupportedError, match="no diagram interface"):
            kcframe.Manager(chain(3)[0], backend="nothing")
    with pytest.raises(kcframe.InputError, match="unknown backend 'nothing'"):
        kcframe.compile(chain(3)[0], backend="nothing")


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        (Order("bad", "", lambda structure, _: [0, 0, 1, 2, 3]), "each variable once"),
        (
            Schedule("bad", "", lambda parts, combiner, _: combiner.combine(*parts[:2])),
            "every operand once",
        ),
        (
            Schedule("bad", "", lambda parts, c, _: c.combine(c.combine(*parts[:2]), parts[0])),
            "twice",
        ),
    ],
)
def test_a_faulty_plugin_cannot_cause_a_wrong_answer(offer, message):
    kind = type(offer).__name__.lower()
    with offering(**{f"{kind}s": offer}), pytest.raises(kcframe.KcframeError, match=message):
        kcframe.compile(chain(5)[0], **{kind: "bad"})
