"""The trace of applies, as a table and as a plot."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from kcframe._errors import UnsupportedError, unknown

if TYPE_CHECKING:
    from kcframe._diagrams.scheduling import ApplyStep

_ENDINGS = (".png", ".svg", ".pdf")


def as_csv(steps: Sequence[ApplyStep]) -> bytes:
    rows = (
        f"{number},{step.operator},{step.left},{step.right},{step.result},{step.seconds:.9f}\n"
        for number, step in enumerate(steps, start=1)
    )
    return "".join(["step,operator,left,right,result,seconds\n", *rows]).encode()


def plotter(path: str) -> Callable[[Sequence[ApplyStep]], bytes]:
    """Raises now if the plot could not be made later."""
    ending = os.path.splitext(path)[1].lower()
    if ending not in _ENDINGS:
        raise unknown("plot ending", ending, _ENDINGS)
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise UnsupportedError("a plot needs matplotlib: install kcframe's extra 'plot'") from None

    def plot(steps: Sequence[ApplyStep]) -> bytes:
        figure = Figure(figsize=(8, 4), layout="constrained")
        axes = figure.subplots()
        axes.plot(range(1, len(steps) + 1), [step.result for step in steps], ".", markersize=3)
        axes.set(xlabel="apply", ylabel="size of the result", yscale="symlog", ylim=(0, None))
        axes.grid(alpha=0.3)
        picture = io.BytesIO()
        figure.savefig(picture, format=ending[1:], dpi=120)
        return picture.getvalue()

    return plot
