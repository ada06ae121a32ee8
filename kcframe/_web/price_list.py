"""A product's price, item by item."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping

from kcframe._errors import InputError
from kcframe._model.problem import Problem
from kcframe._model.values import Exact, Value

_MOST_DECIMALS = 20


def decimals_of(problem: Problem, most: int) -> int:
    """None for whole prices; otherwise as many as any price needs, from two up to `most`."""
    unit = math.lcm(*{amount.denominator for amount in problem.costs.values()})
    if unit == 1:
        return 0
    return next((places for places in range(2, most) if 10**places % unit == 0), most)


class PriceList:
    """Amounts are written with all their decimals, so that items add up to their total."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # A table of prices has thousands of rows, of which a product has only one.
        self._scopes = sorted({tuple(index for index, _ in atoms) for atoms in problem.costs})
        self.decimals = decimals_of(problem, _MOST_DECIMALS + 1)
        if self.decimals > _MOST_DECIMALS:
            message = f"a price has more than {_MOST_DECIMALS} decimals; round it for a shop"
            raise InputError(message)

    def text(self, amount: Exact) -> str:
        whole, rest = divmod(int(abs(amount) * 10**self.decimals), 10**self.decimals)
        sign = "-" if amount < 0 else ""
        return f"{sign}{whole}.{rest:0{self.decimals}}" if self.decimals else f"{sign}{whole}"

    def price_of(self, name: str, value: Value) -> Exact:
        """What the value costs whatever else is chosen."""
        variable = self._problem[name]
        return self._problem.costs.get(((variable.index, variable.position(value)),), 0)

    def items(
        self, product: Mapping[str, Value], shown: Container[str]
    ) -> dict[tuple[str, ...], Exact]:
        """Every charge once, under the shown options that incur it together, which may be none."""
        variables = self._problem.variables
        positions = [each.position(product[each.name]) for each in variables]
        items: dict[tuple[str, ...], Exact] = {}
        for scope in self._scopes:
            if amount := self._problem.costs.get(tuple((at, positions[at]) for at in scope)):
                key = tuple(variables[at].name for at in scope if variables[at].name in shown)
                items[key] = items.get(key, 0) + amount
        return items
