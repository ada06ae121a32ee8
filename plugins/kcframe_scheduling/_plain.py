"""Schedules that look at nothing but the operands' places."""

from collections.abc import Sequence
from functools import reduce

from kcframe.plugin import Combiner, Operand


def in_turn(operands: Sequence[Operand], combiner: Combiner, _argument: str) -> Operand:
    return reduce(combiner.combine, operands)


def random_pairs(operands: Sequence[Operand], combiner: Combiner, _argument: str) -> Operand:
    pool = list(operands)

    def draw() -> Operand:
        place = combiner.random.randrange(len(pool))
        pool[place], pool[-1] = pool[-1], pool[place]
        return pool.pop()

    while len(pool) > 1:
        pool.append(combiner.combine(draw(), draw()))
    return pool[0]


def balanced(operands: Sequence[Operand], combiner: Combiner, _argument: str) -> Operand:
    # Depth first, so that only one diagram per level waits at any time.
    def combined(start: int, end: int) -> Operand:
        if end - start == 1:
            return operands[start]
        middle = (start + end + 1) // 2
        return combiner.combine(combined(start, middle), combined(middle, end))

    return combined(0, len(operands))
