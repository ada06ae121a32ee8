"""The best apply tree, by dynamic programming over subsets. It is a yardstick, not a speed-up."""

import operator
from collections.abc import Callable, Sequence

from kcframe import InputError, UnsupportedError
from kcframe.plugin import Combiner, Operand

_MOST_OPERANDS = 12

_OBJECTIVES: dict[str, Callable[[int, int], int]] = {"total": operator.add, "peak": max}


def search(operands: Sequence[Operand], combiner: Combiner, objective: str) -> Operand:
    """A subset's diagram is the same however it was reached, so 2^n diagrams rank all trees."""
    if (merge := _OBJECTIVES.get(objective or "total")) is None:
        raise InputError(f"unknown objective {objective!r}; valid: {', '.join(_OBJECTIVES)}")
    if len(operands) > _MOST_OPERANDS:
        raise UnsupportedError(
            f"the schedule 'optimal' takes at most {_MOST_OPERANDS} operands, not {len(operands)}"
        )
    single = {1 << place: operand for place, operand in enumerate(operands)}
    diagrams = dict(single)
    # For each subset, the least cost and the part to split off.
    best = dict.fromkeys(single, (0, 0))
    for subset in range(1, 1 << len(operands)):
        lowest = subset & -subset
        if not (rest := subset ^ lowest):
            continue
        diagrams[subset] = combiner.probe(diagrams[rest], diagrams[lowest])
        splits, part = [], rest
        while part:
            splits.append((merge(best[part][0], best[subset ^ part][0]), part))
            part = (part - 1) & rest
        cost, part = min(splits)
        best[subset] = merge(cost, diagrams[subset].size), part

    def replay(subset: int) -> Operand:
        if subset in single:
            return single[subset]
        part = best[subset][1]
        return combiner.combine(replay(subset ^ part), replay(part))

    return replay((1 << len(operands)) - 1)
