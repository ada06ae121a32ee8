"""Conditional options, defaults, totals and everyday words in rules files."""

import warnings

import pytest

import kcframe
from kcframe import InputError, KcframeWarning
from support import answer, as_set

BOAT = """
rule "load": if trailer then mass <= 330
let mass = 100 * berths + kit
let kit = power / 2 + 9 * (cover and not trailer) + 4 * tiller - 1
tiller in {yes, no}
    if power = 20
power in {20, 60} if motor = yes
berths in 2..3
default berths = 3
default power = 60
default trailer = yes
cover requires motor
"""


@pytest.fixture
def load(write):
    return lambda text, name="model.rules": kcframe.load(write(name, text))


def products(problem):
    return as_set(kcframe.compile(problem, backend="mdd").solutions())


@pytest.mark.parametrize(
    ("words", "logic"),
    [
        ("if a then b or c", "a -> b or c"),
        ("IF a and b\nTHEN c", "a and b -> c"),
        ("if not a then\n  not b\nelse\n  c", "(not a -> not b) and (a -> c)"),
        ("if a then b else if c then d else b", "(a -> b) & (!a & c -> d) & (!a & !c -> b)"),
        ("if a then if b then c else d", "a -> (b -> c) and (b or d)"),
        ("(if a then b) xor c", "(a -> b) xor c"),
        ("if a then b excludes c", "a -> not (b and c)"),
        ("a or b requires c and d", "a or b -> c and d"),
        ("a\n  excludes b or c", "a -> not (b or c)"),
        ("a = yes or no = b or c != Yes", "a or not b or not c"),
        ("x in 1..3; if -x < -1 then a", "x in 1..3; x > 1 -> a"),
        ("let s = a or b; s excludes c", "a or b -> not c"),
        ("x in 1..3; let t = 2 * x; t in 3..6; t != 6", "x in 1..3; x = 2"),
        ("c in {t, u}; let t = 2 * (c = t); c = t", "c in {t, u}; c != u"),
        ("if\nthen\nrequires or excludes", '"if"; "then"; "requires" or "excludes"'),
        ("default requires let; else iff let", '"default" -> "let"; "else" iff "let"'),
        ("a = yes; yes or no; a or no", "a iff yes; yes or no; a or no"),
        ("if in 1..3\nif -1 > 0", '"if" in 1..3; "if" > 1'),
    ],
)
def test_words_mean_their_logic(load, words, logic):
    assert products(load(words)) == products(load(logic))


def test_a_whole_model_in_any_order_and_converted(load, tmp_path):
    problem = load(BOAT)
    expected = {}
    for power, tiller in ("absent", "absent"), (20, "yes"), (20, "no"), (60, "absent"):
        for berths in 2, 3:
            for cover, trailer in (False, False), (False, True), (True, False), (True, True):
                motor = power != "absent"
                mass = 100 * berths + (power // 2 if motor else 0) - 1
                mass += (9 if cover and not trailer else 0) + (4 if tiller == "yes" else 0)
                if (motor or not cover) and (mass <= 330 or not trailer):
                    row = {"power": power, "tiller": tiller, "berths": berths, "motor": motor}
                    expected[frozenset((row | {"cover": cover, "trailer": trailer}).items())] = mass
    problem.save(tmp_path / "again.rules")
    assert "power in {20, 60} if motor" in (tmp_path / "again.rules").read_text()
    for model in problem, kcframe.load(tmp_path / "again.rules"):
        compiled = kcframe.compile(model, backend="mdd")
        assert model.defaults == {"berths": 3, "power": 60, "trailer": True}
        assert compiled.count() == len(expected)
        for row, mass in expected.items():
            assert compiled.total_range("mass", dict(row)) == (mass, mass)
    for ending in "xml", "cnf":
        with pytest.warns(KcframeWarning, match=r"the defaults; the named totals \(kit, mass\)"):
            problem.save(tmp_path / f"boat.{ending}")
        with warnings.catch_warnings(action="ignore"):
            assert kcframe.compile(kcframe.load(tmp_path / f"boat.{ending}")).count() == len(
                expected
            )


def test_totals_serve_in_later_files_and_assumptions(load, write):
    path, light = write("boat.rules", BOAT), len(products(load(BOAT + "mass <= 210; trailer")))
    assert len(products(kcframe.load(path, write("b.rules", "mass <= 210; trailer")))) == light == 3
    found = answer("count", path, "--assume", "mass <= 210", "--assume", "trailer=yes")
    assert found["count"] == "3"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('c in {"dark blue", red}\nc = dark blue', r':2: .* as in "dark blue"'),
        ('c in {"plug-in hybrid", b}\nc = plug-in hybrid', 'as in "plug-in hybrid"'),
        ("c in {dark blue, red}", "not 'dark blue'; put such a one in double quotes"),
        ("a\nif a or b", ":2: this 'if' has no 'then'"),
        ("a then b", "has no 'if'"),
        ("if a then", "nothing follows 'then'"),
        ("a if b", "cannot stand here"),
        ("x in 1..2 if", "nothing follows 'if'"),
        ("a requires b requires c", "cannot be chained"),
        ("a implies b excludes c", "cannot be chained"),
        ("x in 1..2 if y = 1\ny in 1..2 if x = 1", "cannot depend on that option"),
        ("let s = t + a\nlet t = s", "cannot be part of itself"),
        ("let x = a\nlet x = 3", ":2: 'x' is already the name of a total"),
        ("let w = 2 * a\nw or b", "is no condition"),
        ("let weight = 2 * a\nweigth <= 1", "did you mean 'weight'"),
        ("a or b\ndefault c = yes", ":2: unknown variable 'c'"),
        ("a or b\ndefault a", "write default NAME = "),
        ("x in 1..2 default 1", "a default has a line of its own"),
        ("x in 1..2\ndefault x = 1 if a", "one option and no condition"),
        ("let w = if a then 35 else 2", "in a sum, write 35 "),
        ("sporty implies colour = red", "unknown variable 'colour'; declare it"),
        ("x in 1..2\ndefault x = 3", ":2: unknown value"),
        ("x in 1..2\ndefault x = 1\ndefault x = 2", ":3: 'x' already has a default"),
    ],
)
def test_slips_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x in 0..2 if a\nb requires x = 0", "is false when x is absent"),
        ("x in 1..2 if a\ny in 1..2 if x <= 1", "can also hold when 'x' is absent"),
        ("x in 1..2 if a\ny in 1..2 if b\nall_different(x, y)", "absent together"),
        ("x in 1..2\nx + 35kg <= 2", "35kg is no number"),
        ("a excludes b and c", "only forbids both together"),
    ],
)
def test_likely_surprises_get_a_warning(load, text, message):
    with pytest.warns(KcframeWarning, match=message):
        load(text)


@pytest.mark.parametrize(
    ("rule", "logic"),
    [
        ("tow = true", "tow"),
        ("tow = no", "not tow"),
        ("load in {3, 4}", "2 < load < 5"),
        ("load not in {1..2, 5}", "2 < load < 5"),
    ],
)
def test_options_of_yes_and_no_and_totals_are_tested_like_others(load, rule, logic):
    model = "tow in {Yes, No}\nx in 1..3\nlet load = x + 2 * tow\nRULE\nsun or x = 1"
    said, meant = (load(model.replace("RULE", each)) for each in (rule, logic))
    assert products(said) == products(meant) != set()
    assert str(said["tow"].selected()) == "tow = Yes"


@pytest.mark.parametrize(("rule", "logic"), [("tow = sun", "false"), ("sun != tow", "true")])
def test_yes_never_equals_true_as_in_the_releases(load, rule, logic):
    model = "tow in {yes, no}\nRULE\nsun or tow"
    with pytest.warns(KcframeWarning, match="write iff or xor"):
        said = load(model.replace("RULE", rule))
    assert products(said) == products(load(model.replace("RULE", logic)))


def test_a_lone_comparison_is_about_booleans_where_nothing_has_values(load):
    with pytest.warns(KcframeWarning, match="'a' is only compared"):
        problem = load("a = b\nb != c\nd or e")
    assert products(problem) == products(load("a iff b\nb xor c\nd or e"))


@pytest.mark.parametrize(("rows", "count"), [("1,a\n2,b\n", 2), ("1,a\n*,b\n", 4)])
def test_a_table_that_never_lists_an_option_as_absent_gets_a_warning(write, rows, count):
    files = write("m.rules", "x in 1..2 if on"), write("t.csv", "x,c\n" + rows)
    with pytest.warns(KcframeWarning, match="t.csv: no row has 'x' absent"):
        assert len(products(kcframe.load(*files))) == count
