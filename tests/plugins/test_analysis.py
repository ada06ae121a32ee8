"""`analyze`, `diff` and covering samples, against brute force."""

import random
from itertools import combinations

import pytest

import kcframe
from kcframe import KcframeWarning
from kcframe.testing import brute_force, random_problem
from kcframe.testing._models import random_constraint
from kcframe_analysis import analyze, cover, diff
from support import CORPUS, RULES, answer, as_set, needs_corpus, run

FEATURES = """features
 Car
  mandatory
   Body
  optional
   Radio
    optional
     Aerial
     Tape
   Roof
   Never
constraints
 Radio => Aerial
 Body => Roof
 Never => !Roof
 Tape => Aerial
"""


@pytest.mark.parametrize("compiled", [False, True])
def test_an_analysis_equals_brute_force(compiled):
    for problem in map(random_problem, range(150)):
        solutions = brute_force(problem)
        found = analyze(kcframe.compile(problem) if compiled else problem)
        left = {v.name: {each[v.name] for each in solutions} for v in problem.variables}
        dead = {v.name: [x for x in v.values if x not in left[v.name]] for v in problem.variables}
        assert found.dead == {name: values for name, values in dead.items() if values}
        assert found.forced == {name: min(own) for name, own in left.items() if len(own) == 1}
        columns = {}
        for name in (v.name for v in problem.variables if v.is_boolean):
            columns.setdefault(tuple(each[name] for each in solutions), []).append(name)
        assert sorted(found.atomic_sets) == sorted(own for own in columns.values() if len(own) > 1)
        if compiled:
            assert found.redundant_rules is None
            continue
        rules = problem.constraints
        others = (
            problem.with_constraints([*rules[:at], *rules[at + 1 :]]) for at in range(len(rules))
        )
        implied = [
            r for r, rest in zip(rules, others, strict=True) if brute_force(rest) == solutions
        ]
        assert [each.constraint for each in found.redundant_rules] == implied


def test_the_faults_of_a_feature_model(write):
    found = answer("analyze", write("m.uvl", FEATURES))
    assert (found["core_features"], found["dead_features"]) == (["Car", "Body", "Roof"], ["Never"])
    assert found["false_optional"] == ["Roof", "Aerial"]
    assert found["atomic_sets"] == [["Car", "Body", "Roof"], ["Radio", "Aerial"]]
    assert found["redundant_rules"] == [
        {"name": None, "text": "Tape => Aerial", "file": "m.uvl", "line": 16}
    ]
    assert "false-optional features: 2\n  Roof\n  Aerial" in run("analyze", "m.uvl").stdout
    void = answer("analyze", write("void.uvl", FEATURES + " !Roof"))
    assert not void["consistent"] and void["rules"][-1]["text"] == "!Roof"


@pytest.mark.filterwarnings("ignore:.*share no value")
def test_a_difference_equals_brute_force():
    for seed in range(60):
        old, new, generator = random_problem(seed), kcframe.Problem(), random.Random(seed)
        gone = next((v for v in old.variables[2:] if v.is_boolean), None)
        for variable in (v for v in old.variables if v is not gone):
            grows = not variable.is_boolean and generator.random() < 0.5
            new.variable(variable.name, [*variable.values[grows:], *[9] * grows])
        new.boolean("extra")
        new.add(*(random_constraint(generator, new.variables) for _ in range(2)))
        absent = dict.fromkeys(["extra", *(() if gone is None else [gone.name])], False)
        before, after = (
            {frozenset((absent | e).items()) for e in brute_force(p)} for p in (old, new)
        )
        found = diff(old, kcframe.compile(new) if seed % 2 else new)
        sides = after - before, before - after
        assert (found.added, found.removed, found.kept) == (*map(len, sides), len(before & after))
        for side, examples in zip(
            sides, (found.added_examples, found.removed_examples), strict=True
        ):
            assert len(as_set(examples)) == min(3, len(side))
            assert {frozenset(each.items()) for each in examples} <= side
        for other, examples, reasons in (
            (before, found.added_examples, found.added_choices),
            (after, found.removed_examples, found.removed_choices),
        ):
            assert bool(reasons) == bool(examples)
            for example, reason in zip(examples, reasons, strict=False):
                choices = set(reason.items())
                assert choices <= example.items() and not any(choices <= each for each in other)
                assert all(any(choices - {one} <= each for each in other) for one in choices)


def test_a_variable_with_values_that_one_version_lacks_is_left_out(write):
    old = write("old.rules", "n in 1..3\nn != 3")
    new = write("new.rules", "n in 1..3\nc in {a, b}\nn != 1\nc = a implies n = 2")
    with pytest.warns(KcframeWarning, match="only one version has c"):
        assert diff(kcframe.load(old), kcframe.load(new)).ignored_variables == ["c"]
    found = answer("diff", old, new)
    assert [found[key] for key in ("added", "removed", "kept")] == ["1", "1", "1"]
    assert (found["added_examples"], found["removed_examples"]) == ([{"n": 3}], [{"n": 1}])


@pytest.mark.parametrize("t", [1, 2, 3])
def test_a_covering_has_every_possible_combination(t):
    def combinations_in(solutions):
        size = min(t, len(problem.variables))
        return {each for solution in solutions for each in combinations(solution.items(), size)}

    for seed in range(120):
        problem = random_problem(seed)
        found, solutions = cover(problem, t, seed=seed), brute_force(problem)
        assert as_set(found.models) <= as_set(solutions)
        assert combinations_in(found.models) == combinations_in(solutions)
        assert found.coverage == 1


def test_a_covering_that_is_cut_short_says_so():
    whole = answer("sample", RULES, "--t-wise", 2)
    assert whole["coverage"] == 1 and 14 <= len(whole["models"]) <= 20
    part = answer("sample", RULES, "--t-wise", 2, "-n", 3)
    assert part["models"] == whole["models"][:3] and 0 < part["coverage"] < 1


@needs_corpus
def test_real_feature_models():
    found = analyze(kcframe.load(CORPUS / "features/automotive01.dimacs"))
    assert (len(found.core_features), len(found.dead_features)) == (100, 195)
    # The UVL file is another version, in which 36 groups of one feature are optional.
    problem = kcframe.load(CORPUS / "features/automotive01.uvl")
    left = kcframe.compile(problem).domains()
    assert analyze(problem).forced == {name: own[0] for name, own in left.items() if len(own) == 1}
    covering = cover(kcframe.load(CORPUS / "features/e-shop.dimacs"))
    assert covering.coverage == 1 and len(covering.models) <= 15


def test_a_difference_names_what_changed(write):
    old = write(
        "old.rules",
        """size in 1..3; trim in {plain, gold} if lid; default size = 1; let load = 2 * size + lid
        rule "load": load <= 6; rule "big": size >= 2 or lid; rule "gone": lid excludes strap
        rule "edited": strap requires size = 2; hook requires strap""",
    )
    new = write(
        "new.rules",
        """size in 1..4; trim in {plain} if lid; default size = 2; let load = size + 5 * lid
        rule "big": size >= 2 or lid; rule "load": load <= 6; rule "new": size = 4 requires hook
        rule "edited": strap requires size >= 2; if hook then strap""",
    )
    sheets = write("a.csv", "lid,yes,5\nsize,1,2\n"), write("b.csv", "lid,yes,5.25\nhook,yes,1\n")
    arguments = "diff", old, new, "--costs", sheets[0], "--new-costs", sheets[1]
    found = answer(*arguments)
    names = ([r["name"] for r in found[f"{k}_rules"]] for k in ("added", "removed", "changed"))
    assert list(names) == [["new"], ["gone"], ["load", "edited"]]
    assert (found["added_values"], found["removed_values"]) == ({"size": [4]}, {"trim": ["gold"]})
    assert found["changed_prices"] == [
        {"when": {"lid": True}, "old": "5", "new": "5.25"},
        {"when": {"size": 1}, "old": "2", "new": None},
        {"when": {"hook": True}, "old": None, "new": "1"},
    ]
    assert found["changed_defaults"] == {"size": {"old": 1, "new": 2}}
    assert found["changed_totals"] == ["load"]
    assert "  such as those with trim=gold\n" in run(*arguments).stdout


@pytest.mark.parametrize(
    ("amount", "partner", "changed"), [(1, 0, []), (2, 0, ["w"]), (1, 1, ["w"])]
)
def test_diff_sees_a_change_at_the_end_of_a_long_total(amount, partner, changed):
    def version(amount, partner):
        problem = kcframe.Problem()
        options = [problem.boolean(f"option_number_{n}") for n in range(60)]
        pairs = kcframe.total(options[n] & options[n + 1] for n in range(59))
        problem.add_total("w", pairs + amount * kcframe.total([options[59] & options[partner]]))
        return problem

    assert diff(version(1, 0), version(amount, partner)).changed_totals == changed


def test_a_covering_cannot_be_cut_to_a_negative_length():
    with pytest.raises(kcframe.InputError, match="most must be a whole number"):
        cover(random_problem(0), most=-1)
