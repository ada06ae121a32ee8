"""Saving and loading, export to NNF and DIMACS, and pictures."""

import hashlib
import random
import shutil
import struct
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

import kcframe
from kcframe import InputError
from kcframe.testing import brute_force, random_problem
from support import BACKENDS, DATA, answer, as_set, chain, refusal, rows, run

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


def resealed(body):
    return body + hashlib.sha256(body).digest()


@pytest.mark.filterwarnings("ignore:the format .* cannot hold")
@pytest.mark.parametrize("backend", BACKENDS)
def test_saving_and_exporting_keep_the_answers(backend, read):
    for seed in range(45):
        problem = random_problem(seed)
        first, last = problem.variables[0], problem.variables[-1]
        problem.set_weights(first.name, {first.values[0]: Fraction(-2, 7)})
        problem.add_cost(2.5, when={first.name: first.values[0], last.name: last.values[0]})
        compiled, solutions = kcframe.compile(problem, backend=backend), brute_force(problem)
        compiled.save("saved.kcd")
        loaded = kcframe.load("saved.kcd")
        assert sorted(map(repr, loaded.solutions())) == sorted(map(repr, solutions))
        assert (loaded.nodes, loaded.statistics) == (compiled.nodes, compiled.statistics)
        assert loaded.value_costs() == compiled.value_costs()
        as_cnf = kcframe.compile(read(compiled.export("dimacs")))
        assert as_cnf.count() == read(compiled.export("nnf")).count() == len(solutions)
        assert as_cnf.weighted_count() == loaded.weighted_count() == compiled.weighted_count()
        if seed % 3 == 0:
            assert rows(read(compiled.export("nnf"))) == rows(compiled)


@pytest.mark.parametrize("format", ["nnf", "dimacs"])
def test_exporting_an_or_node_over_one_variable(format, read):
    problem = kcframe.Problem()
    x = problem.variable("x", range(3))
    problem.add((x == 0) | (x == 1))
    exported = kcframe.compile(problem, backend="ddg").export(format)
    assert kcframe.compile(read(exported)).count() == 2


def test_a_file_of_format_version_1():
    compiled = kcframe.load(DATA / "version-1.kcd")
    assert compiled.domains() == {"size": [1, 2], "finish": ["matt", "café"], "lid": [False, True]}
    assert (compiled.count(), compiled.weighted_count()) == (3, Fraction(5, 3))
    assert compiled.count(over=["size", "finish", "lid"]) == 5
    assert compiled.optimize() == kcframe.Optimum(
        Fraction(45, 2), {"size": 2, "finish": "café", "lid": True}
    )


def test_a_saved_file_needs_no_backend(write):
    answer("compile", write("m.cnf", "p cnf 2 1\n1 2 0\n"), "--backend", "cudd", "-o", "m.kcd")
    write("dd/__init__.py", "raise ImportError")
    assert answer("count", "m.kcd", env={"PYTHONPATH": str(Path.cwd())})["count"] == "3"


def test_every_truncation_and_changed_byte_is_refused(read):
    saved = (DATA / "version-1.kcd").read_bytes()
    for at in range(1, len(saved)):
        with pytest.raises(InputError, match="truncated"):
            read(saved[:at], format="kcd")
        with pytest.raises(InputError, match=r"altered|newer|truncated"):
            read(saved[:at] + bytes([saved[at] ^ 0x10]) + saved[at + 1 :], format="kcd")
    with pytest.raises(InputError, match=r"format version 2, newer than .*; upgrade"):
        read(resealed(saved[:8] + struct.pack("<I", 2) + saved[12:-32]))


def test_nonsense_under_a_right_checksum_never_crashes(read):
    body, generator, refused = (DATA / "version-1.kcd").read_bytes()[:-32], random.Random(0), 0
    for _ in range(4000):
        altered = bytearray(body)
        for _ in range(generator.randint(1, 3)):
            altered[generator.randrange(12, len(body))] = generator.choice(
                b'\0\1\2\3\4\xff\xfe0129-[],"'
            )
        try:
            compiled = read(resealed(bytes(altered)))
            assert compiled.count() >= len(as_set(compiled.sample(1))) and compiled.optimize()
        except (InputError, kcframe.NoSolutionError):
            refused += 1
    assert 2000 < refused < 4000


def test_d4_files_do_not_say_how_many_variables_there_are(read):
    text = (
        "o 1 0\na 2 0\nt 3 0\nf 4 0\no 5 0\n5 3 2 0\n5 4 -2 0\n2 5 0\n2 3 -3 0\n1 2 1 0\n1 3 -1 0\n"
    )
    assert read(text, variable_count=4).count() == 10
    with pytest.warns(kcframe.KcframeWarning, match="taking 3, or give --variable-count"):
        assert read(text).count({"1": True}) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nnf 3 2 1\nL 1\nL -1\nA 2 0 1\n", "two children of an AND node share a variable"),
        ("nnf 3 2 2\nL 1\nL 2\nO 0 2 0 1\n", "the children of an OR node share a solution"),
        ("nnf 3 2 2\nL 1\nL 2\n", "promises 3 nodes, but there are 2"),
        ("nnf 1 0 1\nL 2\n", "model:2: the literal 2 is outside"),
        ("nnf 1 1 1\nA 1 0\n", "model:2: a child does not come before"),
        ("o 1 0\no 2 0\no 3 0\n1 2 0\n2 3 0\n3 2 0\n", "lies on a cycle"),
        ("o 1 0\n1 2 0\n", "model:2: an arc must lead"),
    ],
)
def test_bad_nnf(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, variable_count=2)


def test_a_d4_file_that_is_cut_short(read):
    with pytest.warns(
        kcframe.KcframeWarning, match="model:2: node 2 has no parent; is the file cut"
    ):
        read("o 1 0\no 2 0\nt 3 0\n2 3 2 0\n1 3 1 0\n", variable_count=2)


def test_export_names_what_it_drops(read):
    compiled = kcframe.compile(read("p cnf 2 0\nc p show 1 0\nc p weight 1 0.5 0\n"))
    with pytest.warns(kcframe.KcframeWarning, match="cannot hold the weights; the projection"):
        compiled.export("nnf")


def test_sdd_files_go_to_and_from_pysdd(write):
    from pysdd.sdd import SddManager, Vtree

    for seed in range(0, 60, 3):
        problem = random_problem(seed)
        compiled, solutions = kcframe.compile(problem), rows(problem)
        write("ours.sdd", compiled.export("sdd"))
        write("ours.vtree", compiled.export("vtree"))
        manager = SddManager.from_vtree(Vtree.from_file(b"ours.vtree"))
        theirs, wanted = manager.read_sdd_file(b"ours.sdd"), manager.false()
        for solution in solutions:
            term = manager.true()
            for number, is_true in enumerate(solution, start=1):
                term &= manager.literal(number if is_true else -number)
            wanted |= term
        assert theirs.id == wanted.id
        wanted.save(b"theirs.sdd")
        manager.vtree().save(b"theirs.vtree")
        assert rows(kcframe.load("theirs.sdd")) == solutions
    answer("export", write("m.cnf", "p cnf 3 1\n1 -2 0\n"), "-o", "m.sdd")
    assert Path("m.vtree").exists() and answer("count", "m.sdd")["count"] == "6"


def test_export_and_draw_on_the_command_line(write):
    model = write("m.cnf", "p cnf 3 1\n1 2 0\n")
    for target in "out.nnf", "out.cnf":
        answer("export", model, "-o", target)
        assert answer("count", target)["count"] == "6"
    assert run("export", model).stdout == Path("out.nnf").read_text()
    assert run("draw", model).stdout.startswith("digraph")
    assert "too large to read" in refusal("draw", model, "--max-nodes", 1, code=3)
    assert "unknown picture ending" in refusal("draw", model, "-o", "out.bmp")
    assert "needs Graphviz" in refusal("draw", model, "-o", "out.svg", env={"PATH": ""})


@needs_graphviz
def test_users_text_stays_text_in_a_picture():
    name, value = 'a"]; b [label="\\N', "<b>&lt;</b>"
    problem = kcframe.Problem()
    problem.add(problem.variable(name, [value, "other"]) == value)
    compiled = kcframe.compile(problem)
    compiled.draw("picture.svg")
    assert {each.text for each in ElementTree.parse("picture.svg").iterfind(".//{*}text")} == {
        name,
        value,
        "true",
    }
    compiled.draw("picture.png")
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


@needs_graphviz
def test_only_small_diagrams_draw_themselves_in_a_notebook():
    problem = chain(3)[0]
    assert "<svg" in kcframe.compile(problem)._repr_svg_()
    assert "<svg" in kcframe.Manager(problem).build(problem)._repr_svg_()
    assert kcframe.compile(chain(200)[0])._repr_svg_() is None


def test_the_variables_that_a_short_nnf_declares_are_charged(read):
    with pytest.raises(kcframe.InputError, match=r"model:1: .* over the limit"):
        read("nnf 1 0 4000000\nL 1\n")


def test_a_saved_model_under_another_format_s_ending_gets_a_warning(write):
    model = write("m.cnf", "p cnf 2 1\n1 2 0\n")
    assert "m.nnf gets the format .kcd" in run("compile", model, "-o", "m.nnf").stderr
    assert not run("compile", model, "-o", "m.model").stderr
