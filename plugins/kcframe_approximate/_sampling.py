"""An estimate and sound bounds from random walks down the top-down search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from kcframe.plugin import SearchTask
from kcframe_approximate._averaging import Mean, combined, mean_of
from kcframe_approximate._deadline import Deadline
from kcframe_approximate._findings import (
    CONFIDENCE,
    Estimate,
    Findings,
    exponential,
    logarithm,
    rounded,
)
from kcframe_approximate._kernel import HardTestError, Walks

_MOST_CACHE_BYTES = 512 << 20
_SUPPORT_SHARE = 0.1
# The first walks explore and teach the guesses. They count for the bounds, but not for the mean.
_LEARNING_SHARE = 0.25
_FLOOR_IN_LEARNING, _FLOOR = 0.02, 0.005
_FIRST_LOOK = 400
_CLOSE_ENOUGH = 1.05


def sampled(task: SearchTask, weighs: bool, seed: int, work: int, deadline: Deadline) -> Findings:
    """No weight may be negative. It stops early once the interval is narrow."""
    weights, clauses = [0.0] * (2 * task.variables), task.clauses[:]
    for variable, pair in task.weights().items() if weighs else ():
        weights[2 * variable - 2 : 2 * variable] = map(logarithm, pair)
        for literal, weight in zip((variable, -variable), pair, strict=True):
            clauses.extend((literal, 0) * (weight == 0))
    shown = task.tiers if task.projects else [1] * task.variables
    cache = min(task.cache_bytes // 4, _MOST_CACHE_BYTES)
    walks = Walks(
        clauses, shown, weights, cache, seed % (1 << 64), int(work * _SUPPORT_SHARE), work
    )
    lower, upper, rounds = -math.inf, walks.ceiling, list[list[tuple[float, float, float]]]()
    easy, means = -math.inf, None
    with suppress(HardTestError):
        easy, next_look = walks.begin(), _FIRST_LOOK
        if not walks.hard_parts:
            lower, upper, means = easy, easy, list[Mean]()
        while walks.hard_parts and walks.work < work and deadline.left > 0:
            learns = walks.work < _LEARNING_SHARE * work and len(rounds) < _FIRST_LOOK // 4
            floor = _FLOOR_IN_LEARNING if learns else _FLOOR
            rounds.append([walks.walk(part, floor) for part in range(walks.hard_parts)])
            if len(rounds) == next_look:
                next_look *= 2
                if combined(_means(rounds)).above < math.log(_CLOSE_ENOUGH):
                    break
    if rounds:
        parts, means = list(zip(*rounds, strict=True)), _means(rounds)
        lower = easy + sum(max(each[1] for each in part) for part in parts)
        upper = min(upper, easy + sum(min(each[2] for each in part) for part in parts))
    bounds = _outward(lower, -1), _outward(upper, 1)
    if means is None:
        return Findings(*bounds)
    if not means:
        return Findings(*bounds, Estimate(exponential(easy), *bounds, 1.0, "search", True))
    centre, below, above = combined(means)
    ends = (min(upper, easy + centre + each) for each in (0, -below, above))
    value, low, high = map(exponential, ends)
    return Findings(*bounds, Estimate(value, low, high, CONFIDENCE, "sampling", False))


def _outward(power: float, direction: int) -> Fraction:
    """Far more room than the rounding of all the additions can have taken."""
    if power == -math.inf:
        return Fraction(0)
    return rounded(exponential(power + direction * 1e-9 * (100 + abs(power))), direction)


def _means(rounds: Sequence[Sequence[tuple[float, float, float]]]) -> list[Mean]:
    counted = rounds[int(len(rounds) * _LEARNING_SHARE) :]
    return [mean_of([each[0] for each in part]) for part in zip(*counted, strict=True)]
