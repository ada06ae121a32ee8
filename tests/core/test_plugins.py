import os
import shutil

import pytest

import kcframe
from kcframe.plugin import (
    API_VERSION,
    Circuit,
    CircuitBuilder,
    Compiler,
    Option,
    Order,
    Reader,
    Schedule,
    Settings,
    Technique,
    compile_with,
)
from support import answer, chain, offering, refusal, run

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
        lacking = "'pin' needs a backend with tables, which 'sdd' lacks"
        with pytest.raises(kcframe.UnsupportedError, match=lacking):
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


def test_a_plugin_for_a_newer_hook_api_says_so(install):
    failed = answer("plugins", env=install("KCFRAME_API = 99"))["failed"]["stranger"]
    assert failed.startswith(
        f"it needs version 99 of the hook API, and this kcframe has {API_VERSION}"
    )
    failed = answer("plugins", env=install("from kcframe.plugin import Future"))["failed"]
    assert "may need a hook API newer" in failed["stranger"]


def test_a_disabled_plugin_is_never_imported(install, write):
    env = install("import os; os.abort()")
    write("kcframe.toml", 'disable = ["stranger", "ddg"]\n[ddg]\nfbdd = true')
    assert answer("count", "m.cnf", env=env) == {"count": "3", "projected": False, "backend": "mdd"}
    assert answer("consequences", "m.cnf", env=env)["count"] == "1"
    assert answer("plugins", env=env)["disabled"] == ["ddg", "stranger"]
    assert "disabled plugins: ddg, stranger" in refusal(
        "count", "m.cnf", "--backend", "ddg", env=env
    )
    assert "unknown plugin to disable 'x'" in refusal("count", "m.cnf", "--disable", "x")
    with pytest.raises(kcframe.InputError, match="unknown backend 'sdd'"):
        kcframe.compile(
            chain(3)[0], backend="sdd", disable=["sdd"], options={}, config=write("empty.toml", "")
        )


def test_a_disabled_plugin_stays_so_in_a_plugins_command_and_in_inner_work(install, write):
    env = install("import os; os.abort()")
    write("other.toml", 'disable = ["stranger"]')
    assert answer("consequences", "m.cnf", "--config=other.toml", env=env)["count"] == "1"
    flags = "--assume", '"1" xor "2"', "--max-nodes", 9, "--disable", "stranger"
    assert answer("approximate", "m.cnf", *flags, env=env)["upper"] == "2"


def test_exact_settings_may_use_a_bundled_plugin_that_the_user_disabled(monkeypatch):
    monkeypatch.setenv("KCFRAME_DISABLE", "ddg")
    problem, count = chain(3)
    with pytest.raises(kcframe.InputError, match="disabled plugins: ddg"):
        kcframe.compile(problem, backend="ddg")
    assert compile_with(problem, Settings(backend="ddg")).count() == count
    assert kcframe.compile(problem, backend="ddg", disable=[]).count() == count


@pytest.mark.parametrize("plugin", ["ordering", "scheduling", "mdd"])
def test_a_rule_is_assumed_on_a_compiled_model_whatever_is_disabled(write, plugin):
    kcframe.compile(kcframe.load(write("m.rules", "a or b"))).save("m.kcd")
    assert answer("count", "m.kcd", "--assume", "a xor b", "--disable", plugin)["count"] == "2"


def test_typed_options_reach_an_order_and_are_checked(write):
    seen = []

    def arrange(structure, _):
        seen.append([structure.options[f"mine.{name}"] for name in ("rate", "mode")])
        return range(len(structure.variables))

    rate, mode = (
        Option("rate", 0.5, "", minimum=0, maximum=1),
        Option("mode", "a", "", choices=("a", "b")),
    )
    with offering(orders=Order("mine", "", arrange, options=(rate, mode))):
        write("kcframe.toml", 'order = "mine"\n[mine]\nrate = 1')
        kcframe.compile(chain(3)[0], options={"mine.mode": "b"})
        kcframe.Manager(chain(3)[0])
        assert seen == [[1.0, "b"], [1.0, "a"]]
        for line, message in [
            ("rate = 1.5", "mine.rate must be at most 1"),
            ("rate = 'fast'", "mine.rate must be a number"),
            ("mode = 'c'", "mine.mode must be one of a, b"),
            ("mood = 'a'", "unknown option 'mine.mood'"),
        ]:
            write("kcframe.toml", f"[mine]\n\n{line}")
            with pytest.raises(kcframe.InputError, match=f"kcframe.toml:3: {message}"):
                kcframe.compile(chain(3)[0])


def test_techniques_that_do_not_combine_say_so_before_any_work():
    assert "cannot be combined" in refusal(
        "count", "absent.cnf", "--with=satellites", "--with=symmetry"
    )
    wrapper = Technique(
        "wraps", "", lambda p, s, proceed: proceed(p, s), excludes=frozenset({"symmetry"})
    )
    with offering(techniques=wrapper):
        assert kcframe.compile(chain(3)[0], techniques=["wraps", "satellites"]).count() == 5
        for names, message in (
            (["satellites", "wraps"], "must come last"),
            (["wraps", "symmetry"], "cannot be"),
        ):
            with pytest.raises(kcframe.UnsupportedError, match=message):
                kcframe.compile(chain(3)[0], techniques=names)


FAULTY = """
from kcframe.plugin import *
def fail(*_): raise KeyError("oops")
class Engine:
    def __init__(self, spec): pass
    def __getattr__(self, name): raise KeyError("oops")
@hookimpl
def kcframe_techniques():
    return [Technique("t", "", lambda *_: fail()), Technique("fine", "", lambda p, s, go: go(p, s))]
@hookimpl
def kcframe_orders(): return [Order("o", "", lambda *_: fail())]
@hookimpl
def kcframe_backends(): return [Backend("b", "", Engine)]
@hookimpl
def kcframe_readers(): return [Reader("r", "", lambda _: 0, lambda _: fail())]
@hookimpl
def kcframe_commands(): return [Command("c", "", lambda *_: fail())]
"""


@pytest.mark.parametrize(
    ("arguments", "offer"),
    [
        (["count", "--with=t"], "technique 't' of the "),
        (["count", "--with=fine", "--order=o", "--backend=cudd"], "order 'o' of the "),
        (["count", "--backend=b"], ""),
        (["count", "--format=r"], "reader 'r' of the "),
        (["c"], "command 'c' of the "),
    ],
)
def test_an_exception_names_its_plugin(install, arguments, offer):
    said = refusal(*arguments, "m.cnf", env=install(FAULTY), code=1)
    assert f"error raised in the {offer}plugin 'stranger': KeyError: 'oops'" in said


@pytest.mark.parametrize("backend", ["mdd", "cudd"])
def test_an_exception_keeps_its_class_in_python(backend):
    technique = Technique("faulty", "", lambda *_: 1 // 0)
    blamed = pytest.raises(ZeroDivisionError, match="technique 'faulty' of the plugin 'Plugin")
    with offering(techniques=technique), blamed:
        kcframe.compile(chain(3)[0], backend=backend, techniques=["faulty"])


def test_an_entry_point_may_have_blanks_around_its_colon(install, write):
    env = install(
        "from kcframe.plugin import Technique, hookimpl\n"
        "class Plugin:\n"
        "    @hookimpl\n"
        "    def kcframe_techniques(self):\n"
        "        return [Technique('idle', '', lambda problem, s, proceed: proceed(problem, s))]\n"
        "plugin = Plugin()"
    )
    write("stranger-1.dist-info/entry_points.txt", "[kcframe]\nstranger = stranger : plugin\n")
    assert answer("count", "m.cnf", "--with", "idle", env=env)["count"] == "3"
