from fractions import Fraction
from itertools import product

import pytest

import kcframe
from kcframe import AllDifferent, Automaton, InputError, Problem, Table, total
from support import rows

HALF = Fraction(1, 2)
ARITHMETIC = [
    lambda x, y: x + y == 2,
    lambda x, y: 2 * x - y <= 1,
    lambda x, y: x < y,
    lambda x, y: x > y - 1,
    lambda x, y: 3 - x >= y * 2,
    lambda x, y: x != y,
    lambda x, y: x == y,
    lambda x, y: -x + x + y != 1,
    lambda x, y: HALF * x < y * 0.25,
    lambda x, y: sum([x, y, x]) > 2.5,
    lambda x, y: x == y + 1,
    lambda x, y: x >= 1,
]


@pytest.mark.parametrize("relation", ARITHMETIC)
def test_arithmetic_means_what_it_does_on_numbers(relation):
    problem = Problem()
    problem.add(relation(problem.variable("x", [2, -1, 0, 1]), problem.variable("y", range(4))))
    assert rows(problem) == {pair for pair in product([2, -1, 0, 1], range(4)) if relation(*pair)}


@pytest.mark.parametrize(
    ("build", "meaning"),
    [
        (lambda a, b, c: a & ~b | c, lambda a, b, c: (a and not b) or c),
        (lambda a, b, c: a ^ b ^ c, lambda a, b, c: (a + b + c) % 2),
        (lambda a, b, c: (a & b).implies(c), lambda a, b, c: c or not (a and b)),
        (lambda a, b, c: a.iff(b | c), lambda a, b, c: a == (b or c)),
        (lambda a, b, c: ~~(a | b) & True, lambda a, b, c: a or b),
        (lambda a, b, c: ~AllDifferent([a, b]) | (a + b + c >= 2), lambda a, b, c: a == b or c),
    ],
)
def test_logic(build, meaning):
    problem = Problem()
    problem.add(build(*map(problem.boolean, "abc")))
    assert rows(problem) == {row for row in product([False, True], repeat=3) if meaning(*row)}


def test_tables_automata_and_counting_of_text_values():
    problem = Problem()
    a, b, c = (problem.variable(name, ["red", "blue"]) for name in "abc")
    problem.add(~Table([a, b], [("blue", ...)]), total(each == "red" for each in (a, b, c)) == 2)
    assert rows(problem) == {("red", "red", "blue"), ("red", "blue", "red")}
    problem.add(Automaton([a, b, c], [(0, "red", 1), (1, "blue", 0)], start=0, accepting=[1]))
    assert rows(problem) == {("red", "blue", "red")}


def test_a_formula_may_be_deep_and_shared():
    problem = Problem()
    a, b = problem.boolean("a"), problem.boolean("b")
    formula = a ^ b
    for _ in range(3000):
        formula = (formula & a) | (formula & ~a)
    problem.add(formula)
    assert rows(problem) == {(False, True), (True, False)}


def test_a_compiled_model_ignores_later_changes_to_its_problem():
    problem = Problem()
    problem.boolean("a")
    compiled = kcframe.compile(problem)
    problem.add(problem.boolean("b"))
    assert compiled.domains() == {"a": [False, True]}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.boolean("n"), "declared twice"),
        (lambda p: p.variable("e", []), "must have 1 to"),
        (lambda p: p.variable("e", range(10**12)), "must have 1 to"),
        (lambda p: p.variable("e", [1, 1]), "lists a value twice"),
        (lambda p: p.variable("e", "abc"), "list of values"),
        (lambda p: p.variable("e", [0.5]), "not a Boolean, integer or text"),
        (lambda p: p["t"] == "green", "unknown value of 't': 'green'; valid: red, blue"),
        (lambda p: p["t"] + 1, "has text values"),
        (lambda p: p["n"] * p["n"], "not a separable sum"),
        (lambda p: p.add(p["n"]), "not Boolean"),
        (lambda p: p.add("n > 1"), "not a constraint"),
        (lambda p: p.add(Problem().boolean("n")), "another problem"),
        (lambda p: Table([p["n"], p["t"]], [(1,)]), "does not have 2 values"),
        (lambda p: p.add_cost(float("nan")), "not a finite number"),
    ],
)
def test_mistakes_are_named(mistake, message):
    problem = Problem()
    problem.variable("n", range(3))
    problem.variable("t", ["red", "blue"])
    with pytest.raises(InputError, match=message):
        mistake(problem)


def test_pythons_own_logic_is_refused():
    n = Problem().variable("n", range(5))
    with pytest.raises(TypeError, match="no truth value"):
        _ = 1 <= n <= 3
