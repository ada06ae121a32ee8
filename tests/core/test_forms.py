"""Forms of a technique's own: through `Selection`, and as the first release wrote them."""

from itertools import product

import pytest

import kcframe
from kcframe.plugin import CircuitBuilder, Selection
from support import chain


class Listing(Selection):
    def __init__(self, rows):
        self.rows = rows

    def count(self):
        return len(self.rows)

    def solutions(self):
        return self.rows


class Listed(kcframe.Compiled):
    def __init__(self, problem):
        super().__init__(problem, None)
        rows = product(*(range(len(each.values)) for each in problem.variables))
        self.rows = [row for row in rows if all(each.holds(row) for each in problem.constraints)]

    def selection_for(self, masks, shown):
        if shown is None:
            return Listing([r for r in self.rows if all(m >> r[i] & 1 for i, m in masks.items())])
        return None


def test_one_method_serves_many_queries():
    problem, count = chain(4)
    form = Listed(problem)
    assert (form.count(), form.count(iter([("x0", False)])), form.count({"x0": []})) == (
        count,
        3,
        0,
    )
    assert form.entails({"x0": True, "x1": True}) and not form.is_valid()
    assert form.is_implied_by({"x1": True, "x2": True})
    solution = {"x0": False, "x1": True, "x2": False, "x3": True}
    assert list(form.solutions({"x0": False, "x2": False})) == [solution]
    assert form.is_solution(solution) and not form.is_solution(solution | {"x1": False})
    for refused in form.domains, form.sample, lambda: form.count(over=["x0"]):
        with pytest.raises(kcframe.UnsupportedError, match="Listed does not support"):
            refused()


def test_a_subclass_that_overrides_the_queries_still_works():
    class Anything(kcframe.Compiled):
        def __init__(self, problem):
            super().__init__(problem, None)
            self.size = self._shown = self._named = self._selection = 7

        def count(self, assume=None, *, over=None):
            return super().count(assume, over=over) if self.masks(assume) else 8

        def flatten(self, query):
            return CircuitBuilder([2, 2, 2]).finish(1, range(3))

    form = Anything(chain(3)[0])
    assert (form.count(), form.count({"x0": True}), len(list(form.solutions()))) == (8, 4, 8)
