import json
import os
import pty
import subprocess
from pathlib import Path

import pytest

import kcframe
from kcframe.testing import brute_force
from support import BACKENDS, ROOT, answer, command, refusal, run

BICYCLE = ROOT / "examples" / "models" / "bicycle.xml"
SMALL = "c 1 a\nc 2 b\np cnf 3 1\n1 2 0\n"


@pytest.fixture
def small(write):
    return write("small.cnf", SMALL)


@pytest.mark.parametrize("backend", BACKENDS)
def test_compile_reports_the_fixed_keys(backend):
    found = answer("compile", BICYCLE, "--backend", backend)
    assert found["count"] == str(len(brute_force(kcframe.load(BICYCLE))))
    assert found["backend"] == backend
    assert 0 < found["nodes"] <= min(found["edges"], found["peak_nodes"])
    assert found["seconds"] > 0


def test_count_with_assumptions_and_projection(small):
    assert run("count", small).stdout == "6\n"
    assert answer("count", small, "--assume", "a=false", "--assume", "3=1")["count"] == "1"
    assert answer("count", small, "--assume", "a=0", "--assume", "a=1")["count"] == "0"
    assert answer("count", small, "--project", "a,b")["count"] == "3"
    assert answer("count", "-", input=SMALL)["count"] == "6"


def test_a_count_may_have_any_length(write):
    count = answer("count", write("free.cnf", "p cnf 20000 0\n"))["count"]
    assert (len(count), count[-8:]) == (6021, str(pow(2, 20000, 10**8)).zfill(8))


def test_competition_lines(write):
    model = write(
        "w.cnf",
        "c t pwmc\np cnf 2 1\nc p show 1 0\nc p weight 1 -3 0\nc p weight -1 1/2 0\n1 2 0\n",
    )
    assert run("count", model, "--competition").stdout.splitlines() == [
        "s SATISFIABLE",
        "c s type pwmc",
        "c s neglog10-estimate 0.397940008672038",
        "c s exact arb frac -5/2",
    ]
    assert answer("count", model)["weighted_count"] == "-5/2"
    lines = run("count", write("u.cnf", "p cnf 1 2\n1 0\n-1 0\n"), "--competition").stdout
    assert lines == "s UNSATISFIABLE\nc s type mc\nc s log10-estimate -inf\nc s exact arb int 0\n"


def test_domains(small):
    assert answer("domains", small, "--assume", "a=false") == {
        "domains": {"a": [False], "b": [True], "3": [False, True]}
    }
    assert "a: false (2), true (4)\n" in run("domains", small, "--show", "counts").stdout
    assert answer("domains", small, "--show", "probabilities")["probabilities"]["a"] == [
        "1/3",
        "2/3",
    ]
    found = answer(
        "domains", BICYCLE, "--assume", "gears=3|8", "--budget", "900", "--show", "costs"
    )
    assert (found["domains"]["frame"], found["costs"]["frame"]) == (["city", "touring"], [510, 860])


def test_optimize():
    assert answer("optimize", BICYCLE)["cost"] == 470
    best = answer("optimize", BICYCLE, "--maximize", "--assume", "frame=racing")
    assert (best["cost"], best["assignment"]["gears"]) == (2035, 11)
    impossible = answer("optimize", BICYCLE, "--assume", "frame=cargo", "--assume", "motor=0")
    assert impossible == {"cost": None, "assignment": None}


def test_costs_from_another_file(small, write):
    def prices(cost):
        return write(
            "prices.xml",
            f"""<instance><domains><domain name="D">0 1</domain></domains>
            <variables><variable name="a" domain="D"/>
            <variable name="b" domain="D"/></variables>
            <relations><relation name="R" arity="2" semantics="soft" defaultCost="5">
            {cost}:1 0</relation></relations>
            <constraints maximalCost="99">
            <constraint scope="a b" reference="R"/></constraints></instance>""",
        )

    answer("compile", small, "-o", "plain.kcd")
    answer("compile", small, "--costs", prices(2), "-o", "priced.kcd")
    for model in (
        (small, "--costs", prices(2)),
        ("plain.kcd", "--costs", prices(2)),
        ("priced.kcd",),
    ):
        assert answer("optimize", *model)["cost"] == 2
    assert answer("optimize", small, "--costs", prices(99), "--maximize")["cost"] == 5
    assert "forbid combinations" in refusal("optimize", "plain.kcd", "--costs", prices(99))
    assert "prices.xml: unknown variable 'a'" in refusal("optimize", BICYCLE, "--costs", prices(2))
    assert "no costs" in refusal("optimize", small)


def test_sample_and_enumerate(small):
    drawn = answer("sample", small, "-n", 40, "--seed", 7)["models"]
    assert drawn == answer("sample", small, "-n", 40, "--seed", 7)["models"]
    assert drawn != answer("sample", small, "-n", 40, "--seed", 8)["models"]
    listed = answer("enumerate", small, "-n", 100)["models"]
    assert len(listed) == 6 and all(each in listed for each in drawn)
    assert len(answer("enumerate", small, "-n", 2)["models"]) == 2
    assert answer("sample", small, "--assume", "a=0", "--assume", "b=0") == {"models": []}


def test_explain():
    assumed = ["frame=cargo", "gears=3", "brakes=rim", "mudguards=1"]
    found = answer("explain", BICYCLE, *(f"--assume={each}" for each in assumed))
    assert [each["line"] for each in found.pop("rules")] == [21, 22]
    assert found == {
        "consistent": False,
        "conflict": ["frame=cargo", "brakes=rim"],
        "relaxation": ["frame=cargo"],
    }
    assert answer("explain", BICYCLE, "--assume", "gears=3")["conflict"] == []


def test_names_and_values_may_hold_the_separators(write):
    model = write("odd.csv", "a=b,c\nx=y,p|q\nz,r\n")
    assert answer("count", model, "--assume", "a=b=x=y", "--assume", "c=p|q")["count"] == "1"


def test_info():
    found = answer("info", BICYCLE)
    assert (found["variables"], found["domain_sizes"]) == (8, {"2": 4, "3": 1, "4": 3})
    assert found["constraint_kinds"] == {"table": 2, "clause": 2, "formula": 2}


def test_settings_come_from_flags_then_variables_then_the_file(small, write):
    write("kcframe.toml", 'backend = "sdd"\n')
    assert answer("compile", small)["backend"] == "sdd"
    assert answer("compile", small, env={"KCFRAME_BACKEND": "cudd"})["backend"] == "cudd"
    assert (
        answer("compile", small, "--backend", "mdd", env={"KCFRAME_BACKEND": "cudd"})["backend"]
        == "mdd"
    )
    assert (
        answer("compile", small, "--config", write("other.toml", 'backend = "cudd"'))["backend"]
        == "cudd"
    )
    assert kcframe.compile(kcframe.load(small)).statistics.backend == "sdd"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--backend", "bdd"], "unknown backend 'bdd'; valid: auto, "),
        (["--order", "best"], "unknown order 'best'; valid: input, "),
        (["--schedule", "vtree:best"], "unknown schedule 'best'; valid: input, "),
        (["--schedule", "input:x"], "takes no argument"),
        (["--backend", "ddg", "--order", "best"], "unknown order 'best'"),
        (["--with", "magic"], "unknown technique 'magic'"),
        (["--format", "doc"], "unknown reader 'doc'; valid: kcd, "),
        (["--timeout", "-1"], "timeout must be a positive number"),
        (["--memory", "lots"], "memory must be a size"),
        (["--config", "absent.toml"], "cannot read absent.toml"),
        (["--assume", "a"], "needs NAME=VALUE"),
        (["--assume", "z=1"], "unknown variable 'z'; valid: a, b, 3"),
        (["--assume", "a=2"], "unknown value of 'a': '2'; valid: false, true"),
        (["--nonsense"], "No such option"),
        (["absent.cnf"], "cannot read absent.cnf"),
    ],
)
def test_bad_usage_gets_one_message(small, arguments, message):
    assert message in refusal("count", small, *arguments)


def test_bad_settings_are_located(small, write):
    assert "KCFRAME_BACKED: unknown setting 'backed'; valid: backend" in refusal(
        "count", small, env={"KCFRAME_BACKED": "x"}
    )
    assert answer("count", small, env={"KCFRAME_HOME": "elsewhere"})["count"] == "6"
    write("kcframe.toml", 'seed = 1\nbakend = "sdd"\n')
    assert "kcframe.toml:2: unknown setting 'bakend'; valid: backend" in refusal("count", small)
    write("kcframe.toml", "seed = 1\nbackend = sdd\n")
    assert "line 2" in refusal("count", small)


def test_output_never_replaces_an_input_or_leaves_a_scrap(small, hard, write):
    assert "it is an input" in refusal("compile", small, "-o", small)
    assert "no such folder" in refusal("compile", small, "-o", "absent/m.kcd")
    write("kept.kcd", "precious")
    refusal("compile", hard, "-o", "kept.kcd", "--timeout", "0.3", code=3)
    assert Path("kept.kcd").read_text() == "precious"
    assert sorted(os.listdir()) == ["hard.cnf", "kept.kcd", "small.cnf"]


def test_warnings_go_to_standard_error(write):
    finished = run("count", write("odd.cnf", "p cnf 2 5\n1 2 0\n"), "--json")
    assert json.loads(finished.stdout)["count"] == "3"
    assert (
        finished.stderr
        == "kcframe: warning: odd.cnf:1: the header promises 5 clauses, but there are 1\n"
    )


def test_trace_and_its_plot():
    answer("compile", BICYCLE, "--trace", "steps.csv", "--trace-plot", "steps.png")
    header, *steps = Path("steps.csv").read_text().splitlines()
    assert header == "step,operator,left,right,result,seconds"
    assert len(steps) >= 5
    assert Path("steps.png").read_bytes().startswith(b"\x89PNG")


def test_a_terminal_gets_a_progress_bar(hard):
    screen, terminal = pty.openpty()
    arguments = command("count", hard, "--backend", "mdd", "--timeout", 2)
    with subprocess.Popen(
        arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        shown = b""
        while b"time limit" not in shown:
            shown += os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert process.returncode == 3
    assert b"compiling" in shown and b"/599" in shown
