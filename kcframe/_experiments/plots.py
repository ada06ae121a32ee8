"""Cactus and scatter plots as inline SVG, so that a report needs no library and no other file."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import product

from kcframe._experiments.summary import Summary

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DASHES = ("none", "6 3", "2 3")
_LEFT, _TOP, _RIGHT, _BOTTOM = 62, 14, 18, 46
_MOST_TICKS = 10


def stroke(number: int) -> str:
    """The attributes that mark the entrant with this number."""
    turn, at = divmod(number, len(_COLOURS))
    return f'stroke="{_COLOURS[at]}" stroke-dasharray="{_DASHES[turn % len(_DASHES)]}"'


@dataclass(frozen=True)
class _Axis:
    label: str
    ticks: Sequence[float]
    share: Callable[[float], float]
    """How far along the axis a value lies, from 0 to 1."""


def _time_axis(summary: Summary, label: str) -> _Axis:
    """Logarithmic, up to the time limit; failures lie on the edge beyond it."""
    times = [summary.seconds_to_answer(*key) for key in summary.typical]
    limit = summary.experiment.runs[0].timeout
    low = math.floor(math.log10(min(limit / 10, *times)))
    high = math.log10(limit * 2)
    ticks = [10.0**power for power in range(low, math.floor(math.log10(limit)) + 1)]
    return _Axis(label, ticks, lambda time: min(1, (math.log10(time) - low) / (high - low)))


class _Canvas:
    def __init__(self, title: str, width: int, height: int, across: _Axis, up: _Axis) -> None:
        self._across, self._up = across, up
        self._width, self._height = width - _LEFT - _RIGHT, height - _TOP - _BOTTOM
        right, bottom = _LEFT + self._width, _TOP + self._height
        self.parts = [
            f'<svg viewBox="0 0 {width} {height}" width="{width}" role="img" '
            f'aria-label="{escape(title)}">',
            f'<rect class="frame" x="{_LEFT}" y="{_TOP}" width="{self._width}" '
            f'height="{self._height}"/>',
            f'<text x="{(_LEFT + right) / 2}" y="{height - 8}">{escape(across.label)}</text>',
            f'<text transform="translate(14 {(_TOP + bottom) / 2}) rotate(-90)">'
            f"{escape(up.label)}</text>",
        ]
        for tick in across.ticks:
            x = self.x(tick)
            self.parts.append(f'<path class="grid" d="M{x} {_TOP}V{bottom}"/>')
            self.parts.append(f'<text x="{x}" y="{bottom + 16}">{tick:g}</text>')
        for tick in up.ticks:
            y = self.y(tick)
            self.parts.append(f'<path class="grid" d="M{_LEFT} {y}H{right}"/>')
            self.parts.append(f'<text class="end" x="{_LEFT - 6}" y="{y + 4}">{tick:g}</text>')

    def x(self, value: float) -> float:
        return round(_LEFT + self._across.share(value) * self._width, 1)

    def y(self, value: float) -> float:
        return round(_TOP + (1 - self._up.share(value)) * self._height, 1)

    def dot(self, across: float, up: float, number: int, hint: str, *, hollow: bool) -> None:
        colour = _COLOURS[number % len(_COLOURS)]
        paint = f'class="bounds" stroke="{colour}"' if hollow else f'fill="{colour}"'
        self.parts.append(
            f'<circle cx="{self.x(across)}" cy="{self.y(up)}" r="3" {paint}>'
            f"<title>{escape(hint)}</title></circle>"
        )

    def svg(self) -> str:
        return "".join([*self.parts, "</svg>"])


def _spoken(summary: Summary, model: str, entrant: str) -> str:
    if (seconds := summary.seconds_to_answer(model, entrant)) == math.inf:
        return "failed"
    return (
        f"bounds in {seconds:.3f} s" if summary.gave_bounds(model, entrant) else f"{seconds:.3f} s"
    )


def cactus(summary: Summary) -> str:
    """The models that an entrant only bounded make a second curve, with hollow marks."""
    models = len(summary.models)
    ticks = range(0, models + 1, math.ceil(models / _MOST_TICKS))
    has_bounds = any(each.bounded for each in summary.standings)
    label = "models solved, or bounded (hollow)" if has_bounds else "models solved"
    across = _Axis(label, ticks, lambda solved: solved / models)
    canvas = _Canvas("Cactus plot", 760, 400, across, _time_axis(summary, "seconds for each"))
    for (number, entrant), bounds in product(enumerate(summary.entrants), (False, True)):
        own = (model for model in summary.models if summary.gave_bounds(model, entrant) == bounds)
        times = sorted((summary.seconds_to_answer(model, entrant), model) for model in own)
        ranked = list(enumerate((each for each in times if each[0] < math.inf), start=1))
        points = " ".join(f"{canvas.x(rank)},{canvas.y(time)}" for rank, (time, _) in ranked)
        style = ' class="bounds"' if bounds else ""
        canvas.parts.append(f'<polyline points="{points}" {stroke(number)}{style}/>')
        for rank, (time, model) in ranked:
            hint = f"{entrant}, {model}: {_spoken(summary, model, entrant)}"
            canvas.dot(rank, time, number, hint, hollow=bounds)
    return canvas.svg()


def scatter(summary: Summary, entrant: str) -> str:
    baseline = summary.experiment.baseline
    across, up = (_time_axis(summary, f"{name}, s") for name in (baseline, entrant))
    canvas = _Canvas(f"{entrant} against {baseline}", 340, 320, across, up)
    ends = (f"{canvas.x(time)} {canvas.y(time)}" for time in (across.ticks[0], math.inf))
    canvas.parts.append(f'<path class="frame" d="M{"L".join(ends)}"/>')
    for model in summary.models:
        theirs, own = (summary.seconds_to_answer(model, name) for name in (baseline, entrant))
        spoken = (_spoken(summary, model, name) for name in (entrant, baseline))
        hint = f"{model}: {' against '.join(spoken)}"
        hollow = summary.gave_bounds(model, entrant) or summary.gave_bounds(model, baseline)
        canvas.dot(theirs, own, summary.entrants.index(entrant), hint, hollow=hollow)
    return canvas.svg()
