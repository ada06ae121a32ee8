"""A rule in place of assumptions, and the rules behind a conflict."""

import random

import pytest

import kcframe
from kcframe import UnsupportedError
from kcframe.testing import brute_force, random_problem
from kcframe.testing._models import random_constraint
from support import BACKENDS, DATA, RULES, answer, as_set, refusal, run


@pytest.mark.parametrize("backend", [*BACKENDS, "sat"])
def test_a_further_rule_equals_brute_force(backend):
    for seed in range(50):
        problem = random_problem(seed)
        problem.add_cost(problem.variables[0] * 3 + problem.variables[-1])
        rule = random_constraint(random.Random(seed), problem.variables)
        compiled, before = kcframe.compile(problem, backend=backend), brute_force(problem)
        after = brute_force(problem.with_constraints([*problem.constraints, rule]))
        assert as_set((compiled & rule).solutions()) == as_set(after)
        assert compiled.entails(rule) == (after == before)
        assert compiled.domains(rule) == {
            v.name: [x for x in v.values if any(each[v.name] == x for each in after)]
            for v in problem.variables
        }
        if compiled.counts:
            assert (compiled.count(rule), compiled.count()) == (len(after), len(before))
        if compiled.counts and after:
            first, last = problem.variables[0].name, problem.variables[-1].name
            assert (compiled & rule).optimize().cost == min(3 * e[first] + e[last] for e in after)


def test_a_rule_with_many_cases():
    problem = kcframe.Problem()
    bits = [problem.boolean(f"b{at}") for at in range(16)]
    problem.add(bits[0] | bits[1])
    assert kcframe.compile(problem).count(kcframe.total(bits) == 8) == 12870 - 3003


def test_the_rules_behind_a_conflict_are_minimal():
    conflicts = 0
    for seed in range(250):
        problem, generator = random_problem(seed), random.Random(seed)
        assume = {v.name: generator.choice(v.values) for v in problem.variables[:2]}

        def allows(rules, problem=problem, assume=assume):
            solutions = brute_force(problem.with_constraints(each.constraint for each in rules))
            return any(assume.items() <= each.items() for each in solutions)

        behind = kcframe.rules_behind(problem, assume)
        assert (behind is None) == allows(problem.rules)
        if behind is not None:
            conflicts += len(behind) > 1
            assert not allows(behind)
            assert all(allows(behind[:at] + behind[at + 1 :]) for at in range(len(behind)))
    assert conflicts > 10


def test_a_saved_model_keeps_its_rules_if_asked():
    conflict = "--assume", "frame=cargo", "--assume", "brakes=rim"
    names = ["a motor needs disc brakes", "cargo equipment"]
    answer("compile", RULES, "-o", "with.kcd", "--keep-rules")
    for model in RULES, "with.kcd", DATA / "version-1-with-rules.kcd":
        assert [each["name"] for each in answer("explain", model, *conflict)["rules"]] == names
    assert (
        ':16: "a motor needs disc brakes": motor implies' in run("explain", RULES, *conflict).stdout
    )
    answer("compile", RULES, "-o", "bare.kcd")
    assert answer("explain", "bare.kcd", *conflict)["rules"] is None
    assert "only with --keep-rules" in run("explain", "bare.kcd", *conflict).stdout
    with pytest.raises(UnsupportedError, match="keep_rules"):
        kcframe.rules_behind(kcframe.load("bare.kcd"))


def test_a_rule_after_assume():
    answer("compile", RULES, "-o", "m.kcd")
    wanted = kcframe.compile(kcframe.load(RULES)).count({"gears": [8, 11], "rack": False})
    for model in RULES, "m.kcd":
        assert answer("count", model, "--assume", "gears > 3 and not rack")["count"] == str(wanted)
    assert "did you mean 'gears'" in refusal("count", RULES, "--assume", "geras > 3")
