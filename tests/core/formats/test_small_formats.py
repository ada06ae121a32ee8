"""Netlists, expressions and CSV."""

from itertools import product

import pytest

import kcframe
from kcframe import InputError
from support import rows

GATES = {"AND": all, "or": any, "Xor": lambda bits: sum(bits) % 2 == 1}
GATES |= {
    name: lambda bits, gate=gate: not gate(bits)
    for name, gate in zip(("NAND", "NOR", "XNOR"), GATES.values(), strict=True)
}


@pytest.mark.parametrize("gate", GATES)
def test_gates_in_any_case_and_order(read, gate):
    problem = read(
        f"# note\nOUTPUT(z)\nz = {gate}(a, n ,q)\nn=NOT(b) # note\ninput(a)\nb = BUFF(c)\nINPUT(c)\nq = DFF(z)\n"
    )
    assert [each.name for each in problem.variables] == ["z", "n", "a", "b", "c", "q"]
    inputs = product([False, True], repeat=3)
    assert rows(problem) == {(GATES[gate]([a, not c, q]), not c, a, c, c, q) for a, c, q in inputs}


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a & !b | c", lambda a, b, c: (a and not b) or c),
        ("a -> b -> c", lambda a, b, c: c or not (a and b)),
        ("a XOR b and c", lambda a, b, c: a != (b and c)),
        ("¬(a ∨ b) ↔ c", lambda a, b, c: c == (not (a or b))),
        ('a || "b" # first\nb => c; ~c | true', lambda a, b, c: (a or b) and (c or not b)),
        ("a &&\n(b\n| false)\n| c", lambda a, b, c: (a and b) or c),
    ],
)
def test_expressions(read, text, meaning):
    assert rows(read(text)) == {row for row in product([False, True], repeat=3) if meaning(*row)}


def test_csv_values(read):
    problem = read(
        'size; "paint, top" ;code;tow;;\n\n1;"red;ish";007;TRUE;;\n-2;*;7;true;;\n;;;;;\n'
    )
    assert {each.name: each.values for each in problem.variables} == {
        "size": (1, -2),
        "paint, top": ("red;ish",),
        "code": ("007", 7),
        "tow": (False, True),
    }
    assert rows(problem) == {(1, "red;ish", "007", True), (-2, "red;ish", 7, True)}
    assert rows(read("sep=|\na|b\nx,y|z\n")) == {("x,y", "z")}
    assert rows(read("colour\nred\n", format="csv")) == {("red",)}


def test_csv_from_a_careless_spreadsheet(read):
    assert rows(read(",a,,b\n,cafe\u0301,,1.0\n,café,,2\n")) == {("café", 1), ("café", 2)}
    with pytest.warns(kcframe.KcframeWarning, match="model:3: 'RED' and 'red' count as two values"):
        read("a,b\nred,1\nRED,2\n")


def test_several_files_form_one_model(write):
    first = write("a.csv", "engine,gearbox\ndiesel,manual\npetrol,*\n")
    second = write("b.csv", "gearbox\ttow\nautomatic\ttrue\nmanual\tfalse\n")
    rule = write("c.txt", "tow | roof")
    assert rows(kcframe.load(first, second, rule)) == {
        ("diesel", "manual", False, True),
        ("petrol", "manual", False, True),
        ("petrol", "automatic", True, False),
        ("petrol", "automatic", True, True),
    }


def test_a_declared_domain_holds_against_other_files(write):
    def numbers(values, constraint):
        variables = f'<var id="a">{values}</var><var id="b">{values}</var>'
        return f'<instance format="XCSP3"><variables>{variables}</variables><constraints>{constraint}</constraints></instance>'

    first = write("a.xml", numbers("0..3", "<allDifferent>a b</allDifferent>"))
    second = write("b.xml", numbers("5 3 2 1", "<intension>ge(add(a,b),4)</intension>"))
    assert rows(kcframe.load(first, second)) == {(1, 3), (3, 1), (2, 3), (3, 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("INPUT(a)\nz = AND(a, b)", "model:2: unknown variable 'b'"),
        ("INPUT(a)\nz = MUX(a, a)", "model:2: unknown gate 'MUX'"),
        ("INPUT(a)\nz = NOT(a, a)", "model:2: NOT takes one input"),
        ("INPUT(a)\na = NOT(a)", "model:2: variable 'a' is declared twice"),
        ("INPUT(a)\nz = AND(a,", "model:2: expected INPUT"),
        ("a & b\n(a | b", "model:2: a '.' is never closed"),
        ("a & b)", "model:1: a '.' closes nothing"),
        ("a & b c", "model:1: expected an operator, not 'c'"),
        ("a | b + c", "model:1: expected an operator, not '.'"),
        ("a,b\n1,2,3\n", "model:2: the row has 3 cells"),
        ("a,b\n1,\n", "model:2: the cell for 'b' is empty"),
        ("a,a\n1,2\n", "model:1: column 2: variable 'a' is declared twice"),
        ("a,b\n1,*\n", "model:1: column 2: variable 'b' must have 1 to"),
        ("a,b\n", "a header but no rows"),
        ('a,b\n"1,2\n', "model:2: a quote is never closed"),
        ("", "the file is empty"),
        ("just some words", "model:1: the format is not recognised"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
