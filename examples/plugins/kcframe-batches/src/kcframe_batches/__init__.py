"""The `batches` schedule: neighbouring operands grow into batches, which are then combined."""

from collections.abc import Sequence

from kcframe.plugin import Combiner, Operand, Option, Schedule, hookimpl

KCFRAME_API = 2


def _in_batches(operands: Sequence[Operand], combiner: Combiner, _argument: str) -> Operand:
    most, then = combiner.options["batches.size"], combiner.options["batches.then"]
    first, *rest = sorted(operands, key=lambda operand: -operand.first)
    batches = [first]
    for operand in rest:
        if batches[-1].size < most:
            batches[-1] = combiner.combine(batches[-1], operand)
        else:
            batches.append(operand)
    return combiner.run(then, batches)


@hookimpl
def kcframe_schedules() -> list[Schedule]:
    options = (
        Option("size", 200, "a batch is full at this many nodes", minimum=1),
        Option("then", "balanced", "how to combine the batches", choices=("balanced", "smallest")),
    )
    return [Schedule("batches", "batches from the bottom up", _in_batches, options=options)]
