"""What is known of one number, a count or a weighted count: sound bounds, and an estimate."""

from __future__ import annotations

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction
from typing import NamedTuple, Self

Exact = int | Fraction

CONFIDENCE = 0.95
_DIGITS = 4


class Estimate(NamedTuple):
    value: Fraction
    low: Fraction
    high: Fraction
    confidence: float
    method: str
    proven: bool


class Findings(NamedTuple):
    """A bound of None is not known."""

    lower: Fraction | None = None
    upper: Fraction | None = None
    estimate: Estimate | None = None

    @classmethod
    def exactly(cls, number: Exact) -> Self:
        known = Fraction(number)
        return cls(known, known, Estimate(known, known, known, 1.0, "exact", True))

    @property
    def is_exact(self) -> bool:
        return self.lower is not None and self.lower == self.upper

    def is_within_factor(self, factor: Exact) -> bool:
        """Whether it has an estimate whose interval is so narrow."""
        return bool(self.estimate and self.estimate.high <= self.estimate.low * factor)

    def within(self, lower: Exact | None, upper: Exact | None) -> Findings:
        """With these further bounds. The estimate moves inside them."""
        low = max((Fraction(e) for e in (self.lower, lower) if e is not None), default=None)
        high = min((Fraction(e) for e in (self.upper, upper) if e is not None), default=None)
        if low is not None and low == high:
            return self.exactly(low)
        if (estimate := self.estimate) and low is not None and high is not None:
            value, least, most = (min(high, max(low, each)) for each in estimate[:3])
            # An interval that the bounds refute must not shrink to a point.
            if estimate.high < low or estimate.low > high:
                least, most = low, high
            estimate = estimate._replace(value=value, low=least, high=most)
        return Findings(low, high, estimate)


def _context(rounding: str) -> Context:
    return Context(_DIGITS, rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)


def rounded(number: Exact, direction: int = 0) -> Fraction:
    """To a few digits: down for -1, up for 1, and otherwise to the nearest."""
    context = _context((ROUND_HALF_EVEN, ROUND_CEILING, ROUND_FLOOR)[direction])
    return Fraction(context.divide(number.numerator, number.denominator))


def scientific(number: Exact, direction: int = 0) -> str:
    near = rounded(number, direction)
    return f"{_context(ROUND_HALF_EVEN).divide(near.numerator, near.denominator):.{_DIGITS - 1}e}"


def logarithm(number: Exact) -> float:
    return math.log(number.numerator) - math.log(number.denominator) if number else -math.inf


def exponential(power: float) -> Fraction:
    if power == -math.inf:
        return Fraction(0)
    twos, rest = divmod(power, math.log(2))
    return Fraction(math.exp(rest)) * Fraction(2) ** int(twos)
