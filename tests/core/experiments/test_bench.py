import _thread
import csv
import gzip
import json
import os
import queue
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

import kcframe
from kcframe._experiments import workers
from kcframe._experiments.definition import read_experiment
from kcframe.plugin import Technique, hookimpl, registered
from kcframe.testing import brute_force, random_problem
from support import BICYCLE, DATA, ROOT, answer, command, refusal, run, stored_results

FAULTY = """
import os, time
from kcframe import Compiled
from kcframe.plugin import CircuitBuilder, Compiler, hookimpl

def wrong(problem, settings):
    sizes = [len(each.values) for each in problem.variables]
    return Compiled(problem, CircuitBuilder(sizes).finish(1, range(len(sizes))))

@hookimpl
def kcframe_compilers():
    return [
        Compiler("wrong", "", wrong),
        Compiler("crashes", "", lambda *_: os.abort()),
        Compiler("sleeps", "", lambda *_: time.sleep(99)),
        Compiler("eats", "", lambda *_: [b"x" * (200 << 20), time.sleep(99)]),
    ]
"""


def planned(write, text, *flags):
    runs = answer("bench", write("e.toml", text), "--dry-run", *flags)["runs"]
    return [(each["model"], each["entrant"], each["seed"]) for each in runs]


def test_the_grid_runs_each_meaningful_combination_once(write):
    write("models/a.cnf", "p cnf 1 0\n")
    write("models/skipped.cnf", "p cnf 1 0\n")
    text = """
        folder = "{where}"
        models = ["*.cnf", { generator = "queens", size = [4, 5] }]
        exclude = ["skip*"]
        repeats = 2
        seed = 7
        parameters.where = ""
        [[grid]]
        backend = ["mdd", "ddg"]
        order = ["force", "input"]
        ddg.fbdd = [false, true]
        [[grid]]
        backend = ["mdd", "ddg", "d4"]
        techniques = [[], ["symmetry"]]
    """
    entrants = ["mdd order=force", "mdd order=input", "ddg ddg.fbdd=false", "ddg ddg.fbdd=true"]
    assert planned(write, text, "--param", "where=models") == [
        (model, entrant, seed)
        for seed in (7, 8)
        for model in ("a.cnf", "queens size=4", "queens size=5")
        for entrant in (*entrants, "mdd", "mdd+symmetry", "ddg", "ddg+symmetry", "d4")
    ]
    assert (
        "d4+symmetry is left out"
        in run("bench", "e.toml", "--dry-run", "--param", "where=models").stderr
    )


QUEENS = 'models = [{ generator = "queens", size = 4 }]\n'


def test_the_grid_keeps_what_a_compiler_or_a_technique_reads(write):
    class Plugin:
        @hookimpl
        def kcframe_techniques(self):
            return [Technique("sorts", "", lambda *_: None, heeds=frozenset({"order"}))]

    grids = """
        [[grid]]
        backend = ["gates", "ddg"]
        simplify = [true, false]
        [[grid]]
        backend = "ddg"
        techniques = [["sorts"]]
        order = "force"
    """
    with registered(Plugin()):
        entrants = read_experiment(write("e.toml", QUEENS + grids), {}).entrants
    names = ["gates simplify=true", "gates simplify=false", "ddg", "ddg+sorts order=force"]
    assert [each.name for each in entrants] == names


def test_a_folder_may_have_brackets_in_its_name(write):
    write("set[1]/a.cnf", "p cnf 1 0\n")
    write("e.toml", 'models = ["{where}/**/*.cnf"]\nparameters.where = ""')
    models = read_experiment("e.toml", {"where": "set[1]"}).models
    assert [each.name for each in models] == ["set[1]/a.cnf"]
    assert "--param takes NAME=PATH" in refusal("bench", "e.toml", "--dry-run", "--param", "where")


def test_a_compressed_sdd_brings_its_vtree(write):
    write("m.sdd.gz", gzip.compress(b"sdd 1\nT 0\n"))
    write("m.vtree", "vtree 1\nL 0 1\n")
    [model] = read_experiment(write("e.toml", 'models = ["m.sdd.gz"]'), {}).models
    assert list(model.companions) == ["m.vtree"]


def test_a_known_count_is_a_whole_number_or_null(write):
    write("a.cnf", "p cnf 1 0\n")
    write("e.toml", 'models = ["a.cnf"]\nknown = "known.json"')
    write("known.json", '{"a.cnf": {"count": null}}')
    assert read_experiment("e.toml", {}).models[0].known_count is None
    write("known.json", '{"a.cnf": {"count": 2.0}}')
    with pytest.raises(kcframe.InputError, match=r"count of a\.cnf must be a whole number"):
        read_experiment("e.toml", {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QUEENS + "repeat = 2", "e.toml:2: unknown key 'repeat'; valid: "),
        (QUEENS + "repeats = 0", "e.toml:2: repeats must be at least 1"),
        (QUEENS + "[grid]\n\nbackend = ['mdd', 'bdd']", "e.toml:4: unknown backend 'bdd'"),
        (QUEENS + "[grid]\nddg.fbdd = [3]", "e.toml:3: ddg.fbdd must be true or false"),
        (QUEENS + "[grid]\ntechniques = [['satellites', 'symmetry']]", "cannot be combined"),
        (QUEENS + "baseline = 'x'", "e.toml:2: unknown entrant 'x'"),
        (QUEENS + "[parameters]\ncorpus = ''", "e.toml:3: give it with --param corpus=PATH"),
        ("\nmodels = ['*.cnf']", "e.toml:2: no file in . matches '*.cnf'"),
        ("models = [{ generator = 'queens' }]", "queens needs size"),
        ("models = [", "e.toml: "),
    ],
)
def test_a_bad_file_is_refused_before_any_run(write, text, message):
    assert message in refusal("bench", write("e.toml", text), "--out", "out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples/experiments").glob("*.toml")), ids=lambda p: p.name
)
def test_the_example_files_are_valid(path, write):
    named = """expected.json circuits/b02.cnf features/e-shop.dimacs features/pc-richmond.dimacs
        planning/emptyroom-4.cnf renault/big.xml xcsp3/Queens-8 xcsp3/Knapsack-30"""
    for name in named.split():
        write(name, "{}")
    flags = ["--param", "corpus=."] if "{corpus}" in path.read_text() else []
    assert answer("bench", path, "--dry-run", *flags)["runs"]


def test_failures_are_results_and_a_disagreement_is_loud(write, install):
    env = install(FAULTY)
    write("broken.cnf", "p cnf 1 1\n1 x 0\n")
    write(
        "e.toml",
        """
        models = ["m.cnf"]
        timeout = 1.5
        memory = "100M"
        grid.backend = ["mdd", "crashes", "sleeps", "eats", "wrong"]
    """,
    )
    finished = run("bench", "e.toml", "--out", "out", "--json", env=env)
    assert finished.returncode == 1 and "m.cnf: 3 by mdd; 4 by wrong" in finished.stderr
    results = {each["entrant"]: each for each in stored_results("out")}
    assert {name: each["status"] for name, each in results.items()} == {
        "mdd": "ok", "crashes": "crash", "sleeps": "timeout", "eats": "memout", "wrong": "ok",
    }  # fmt: skip
    assert results["mdd"]["versions"]["stranger"] == "1" and results["mdd"]["machine"]["cores"]
    standings = {each["entrant"]: each for each in json.loads(finished.stdout)["entrants"]}
    assert (standings["sleeps"]["solved"], standings["sleeps"]["par2"]) == (0, 3)
    assert standings["wrong"]["speedup"] == pytest.approx(
        results["mdd"]["seconds"] / results["wrong"]["seconds"]
    )
    assert "Counts disagree" in Path("out/report.html").read_text()

    write("known.json", '{"m.cnf": {"count": "5"}}')
    write("e.toml", 'models = ["*.cnf"]\nknown = "known.json"')
    finished = run("bench", "e.toml", "--out", "out")
    assert finished.returncode == 1 and "5 by the known answer; 3 by auto" in finished.stderr
    assert "broken.cnf, auto: broken.cnf:2: " in finished.stderr


def test_a_model_brings_its_imports(write):
    write("parts/motor.uvl", "features\n Motor\n  optional\n   Turbo")
    write("car.uvl", "imports\n parts.motor as m\nfeatures\n Car\n  optional\n   m.Motor")
    answer("bench", write("e.toml", 'models = ["car.uvl"]'), "--out", "out")
    assert [each["count"] for each in stored_results("out")] == ["3"]


def test_an_interrupt_leaves_no_temporary_file(write, hard, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    arguments = command("bench", write("e.toml", 'models = ["hard.cnf"]'), "--out", "out")
    with subprocess.Popen(arguments, env=os.environ | {"TMPDIR": str(scratch)}) as bench:
        while not any(scratch.glob("*/*")):
            assert bench.poll() is None
            time.sleep(0.01)
        bench.send_signal(signal.SIGINT)
    assert (bench.returncode, list(scratch.iterdir())) == (130, [])


def test_an_interrupt_that_wakes_no_thread_ends_the_wait_for_a_run(write, monkeypatch):
    called_off, outcomes = threading.Event(), queue.SimpleQueue()

    def measure(*_):
        time.sleep(0.05)
        _thread.interrupt_main()
        outcomes.put(called_off.wait(30))

    monkeypatch.setattr(workers, "measure", measure)
    monkeypatch.setattr(workers, "abandon", lambda _: called_off.set())
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        next(workers.locally(read_experiment(write("e.toml", QUEENS), {}).runs[:1], 1, ()))
    for thread in set(threading.enumerate()) - before:
        thread.join()
    assert outcomes.get()


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_after_a_kill_only_what_is_missing_is_run(write, ending):
    write("e.toml", QUEENS + "repeats = 8")
    arguments = "bench", "e.toml", "--out", "out", "--jobs", 2
    with subprocess.Popen(command(*arguments), stderr=subprocess.DEVNULL, process_group=0) as first:
        while not stored_results("out"):
            time.sleep(0.01)
        os.killpg(first.pid, ending)
    before = stored_results("out")
    with open("out/results.jsonl", "a") as torn:
        torn.write('{"format": 1, "id": "cut sh')
    assert f"{len(before)} of 8 runs are done already" in run(*arguments).stderr
    after = stored_results("out")
    assert after[: len(before)] == before and len(before) < 8
    assert sorted((each["repeat"], each["count"]) for each in after) == [(n, "2") for n in range(8)]


def test_a_time_limit_of_years_is_taken(write):
    [planned_run] = read_experiment(write("e.toml", QUEENS + "timeout = 1e9"), {}).runs
    assert workers.measure(planned_run.facts, {}, ())["count"] == "2"


def test_a_changed_model_is_run_again_and_nothing_is_lost(write):
    write("e.toml", 'models = ["m.cnf"]')
    for variables in 1, 2:
        write("m.cnf", f"p cnf {variables} 0\n")
        assert answer("bench", "e.toml", "--out", "out")["runs"] == 1
    assert [each["count"] for each in stored_results("out")] == ["2", "4"]


def test_results_of_the_first_format_are_taken_up(write):
    os.mkdir("out")
    shutil.copy(DATA / "version-1-results.jsonl", "out/results.jsonl")
    assert (
        "1 of 1 runs are done already"
        in run("bench", write("e.toml", QUEENS), "--out", "out").stderr
    )


def test_the_report_in_a_browser(write, page):
    odd = "=<b>&amp;|.xml"
    shutil.copy(BICYCLE, odd)
    write(
        "e.toml",
        'models = ["*.xml", { generator = "queens", size = [4, 6] }]\n'
        'grid.backend = ["mdd", "ddg"]',
    )
    answer("bench", "e.toml", "--out", "out")
    with open("out/results.csv", newline="") as table:
        assert next((row["model"], row["count"]) for row in csv.DictReader(table)) == (
            f"'{odd}",
            "481",
        )
    page.goto(Path("out/report.html").absolute().as_uri())
    assert page.locator("b").count() == 0
    assert page.get_by_role("img", name="Cactus plot").locator("circle").count() == 6
    assert page.get_by_role("img", name="ddg against mdd").locator("circle").count() == 3
    nodes = page.locator("table").nth(2)
    assert odd in nodes.locator("td").all_inner_texts()
    sides = "cells => cells.map((cell) => getComputedStyle(cell).textAlign)"
    assert nodes.locator("th").evaluate_all(sides) == ["left", "right", "right"]
    assert nodes.locator("tr:last-child td").evaluate_all(sides) == ["left", "right", "right"]
    assert " GiB" in page.locator("table").last.inner_text()
    for descending in False, True:
        nodes.get_by_role("button", name="mdd").click()
        column = list(map(int, nodes.locator("td:nth-child(2)").all_inner_texts()))
        assert column == sorted(column, reverse=descending) and len(set(column)) == 3


@pytest.mark.parametrize("backend", ["d4", "tididi"])
def test_outside_compilers_count_and_refuse_the_rest(backend):
    wide = kcframe.Problem()
    wide.add(wide.variable("x", range(50)) != wide.variable("y", range(40)))
    for problem in *map(random_problem, range(25)), wide:
        compiled = kcframe.compile(problem, backend=backend)
        assert compiled.count() == len(brute_force(problem))
    for query in compiled.domains, lambda: compiled.count({"x": 1}):
        with pytest.raises(kcframe.UnsupportedError, match="count alone"):
            query()


def test_one_experiment_compares_all_techniques():
    summary = answer("bench", ROOT / "examples/experiments/techniques.toml", "--out", "out")
    assert summary["disagreements"] == []
    with open("out/results.csv") as file:
        rows = {
            each["entrant"]: each for each in csv.DictReader(file) if "bicycle" in each["model"]
        }
    assert {each["status"] for each in rows.values()} == {"ok", "bounds"}
    assert rows["sdd+consequences"]["consequences"] == "63"
    assert int(rows["cudd+symmetry"]["size"]) <= int(rows["cudd"]["size"])
    assert rows["mdd+satellites"]["in_orbit"] and rows["mdd schedule=element-bound"]["count"]
    bounds = rows["ddg+approximate approximate.max_nodes=12"]
    assert bounds["count"] == "" and int(bounds["lower"]) <= 481 <= int(bounds["upper"])
    assert "permutation_entries" in Path("out/report.html").read_text()


def test_bounds_are_shown_as_bounds_and_not_as_a_failure(write):
    text = 'models = [{ generator = "queens", size = 8 }]\n[grid]\nbackend = "mdd"\n'
    write("e.toml", text + 'techniques = [[], ["approximate"]]\napproximate.max_nodes = 12')
    printed = run("bench", "e.toml", "--out", "out")
    [result] = (each for each in stored_results("out") if each["status"] == "bounds")
    lower, upper = (f"{int(result['details'][end]):,}" for end in ("lower", "upper"))
    header, _, standing, *_, bounds, _ = map(str.split, printed.stdout.splitlines())
    assert "bounded" in header and standing[2:] == ["0", "1", "0"]
    assert bounds[-4:-1] == [lower, "92", upper] and "bounds in" in printed.stderr
    assert f"| {lower} | 92 | {upper} |" in Path("out/summary.md").read_text()
    page = Path("out/report.html").read_text()
    assert page.count('class="bounds" stroke') == 2 and "failed</title>" not in page
    assert f"{result['seconds']:.3f} (bounds)" in page
    entrants = answer("bench", "e.toml", "--out", "out")["entrants"]
    figures = [(each["solved"], each["bounded"]) for each in entrants]
    assert figures == [(1, 0), (0, 1)] and entrants[1]["par2"] == 120


def test_counting_entrants_beside_ganak(write):
    write("a.cnf", "p cnf 4 2\nc p show 1 2 3 0\n1 4 0\n2 -4 0\n")
    text = 'models = ["a.cnf", { generator = "queens", size = 5 }]\n[grid]\n'
    write("e.toml", text + 'backend = ["ddg", "ganak"]\ncount_only = true\nthreads = 1')
    assert answer("bench", "e.toml", "--out", "out")["disagreements"] == []
    results = stored_results("out")
    assert (
        sorted((each["count"], each["nodes"]) for each in results)
        == [("10", 0)] * 2 + [("6", 0)] * 2
    )
