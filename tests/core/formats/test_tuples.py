"""The kernel's scanner reads a list of tuples as the general reader does, or not at all."""

import random

import pytest

import kcframe
from kcframe._formats.readers import xcsp2
from kcframe._formats.readers.tuples import TupleReader
from kcframe._formats.readers.xcsp3 import constraints


@pytest.mark.parametrize("bracketed", [False, True])
def test_both_ways_agree(bracketed):
    problem, generator, scanned = kcframe.Problem(), random.Random(0), 0
    variables = [problem.variable("a", [2, -1, 0, 12]), problem.variable("b", [12, 2, 1, -1])]
    columns = (constraints if bracketed else xcsp2)._columns
    for _ in range(4000):
        rows = [generator.choices(["2", "-1", "12"], k=2) for _ in range(generator.randint(0, 3))]
        text = (
            "".join(f"({a},{b})" for a, b in rows) if bracketed else "|".join(map(" ".join, rows))
        )
        for _ in range(generator.randint(0, 2)):
            at = generator.randint(0, len(text))
            text = (
                text[:at]
                + generator.choice(["", *" \n|(),-+*0.x"])
                + text[at + generator.randrange(2) :]
            )
        reader = TupleReader(columns, bracketed=bracketed)
        if (cells := reader._plain(variables, text)) is not None:
            scanned += 1
            assert cells == reader._converted(variables, columns(text, 2)), text
    assert 1000 < scanned < 3000
