"""What the results say: who solved what, how fast, and whether the counts agree."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import product
from statistics import geometric_mean, mean
from typing import NamedTuple

from kcframe._experiments.runs import Experiment, Result

Rows = list[list[str]]


class Standing(NamedTuple):
    entrant: str
    solved: int
    par2: float
    """Mean seconds, with twice the time limit for a run that failed."""
    against_best: float | None
    """Its penalised total over that of each model's fastest entrant, on the models with one."""
    speedup: float | None
    """Geometric mean of the baseline's time over its own, on the models that both solved."""
    size_ratio: float | None
    compared: int


def _seconds(result: Result) -> float:
    return max(float(result["seconds"]), 1e-6) if result["status"] == "ok" else math.inf


def _readable(figure: int | str | None) -> str:
    """results.csv has all the digits."""
    if not (text := "" if figure is None else str(figure)).isdecimal():
        return text
    return format(Decimal(text), "," if len(text) <= 12 else ".3e")


class Summary:
    def __init__(self, experiment: Experiment, results: Sequence[Result]) -> None:
        self.experiment, self.results = experiment, results
        self.models = [model.name for model in experiment.models]
        self.entrants = [entrant.name for entrant in experiment.entrants]
        self._repeats: defaultdict[tuple[str, str], list[Result]] = defaultdict(list)
        for result in results:
            self._repeats[result["model"], result["entrant"]].append(result)
        self.typical = {
            key: sorted(repeats, key=_seconds)[len(repeats) // 2]
            for key, repeats in self._repeats.items()
        }
        """For each model and entrant, the median run; a failure counts as the slowest."""
        self.standings = list(map(self._standing, self.entrants))

    def seconds(self, model: str, entrant: str) -> float:
        """Infinite for a failure."""
        return _seconds(self.typical[model, entrant])

    def disagreements(self) -> list[str]:
        found = []
        for model in self.experiment.models:
            said: defaultdict[str, dict[str, None]] = defaultdict(dict)
            if model.known_count is not None:
                said[model.known_count]["the known answer"] = None
            for entrant in self.entrants:
                for result in self._repeats[model.name, entrant]:
                    if result["status"] == "ok":
                        said[result["count"]][entrant] = None
            if len(said) > 1:
                claims = (f"{count} by {', '.join(who)}" for count, who in said.items())
                found.append(f"{model.name}: {'; '.join(claims)}")
            found += (f"{model.name}: {each}" for each in self._broken_bounds(model.name, said))
        return found

    def _broken_bounds(self, model: str, counts: Iterable[str]) -> Iterator[str]:
        for entrant, count in product(self.entrants, counts):
            for result in self._repeats[model, entrant]:
                lower, upper = map(result.get("details", {}).get, ("lower", "upper"))
                bounded = result["status"] == "bounds" and lower and upper
                if bounded and not Decimal(lower) <= Decimal(count) <= Decimal(upper):
                    yield f"{count} is not within {lower} and {upper} by {entrant}"

    def standings_table(self) -> Rows:
        def ratio(value: float | None) -> str:
            return "" if value is None else f"{value:.2f}"

        baseline = self.experiment.baseline
        header = ["entrant", f"solved of {len(self.models)}", "PAR-2, s", "total / best"]
        header += [f"speed / {baseline}", f"nodes / {baseline}", "models compared"]
        return [header] + [
            [
                each.entrant,
                str(each.solved),
                f"{each.par2:.3f}",
                *map(ratio, (each.against_best, each.speedup, each.size_ratio)),
                str(each.compared),
            ]
            for each in self.standings
        ]

    def table_of(self, key: str, spec: str) -> Rows:
        """One figure for each model and entrant, or how the run failed."""

        def cell(result: Result) -> str:
            if result["status"] != "ok":
                return str(result["status"])
            return format(result[key], spec) if key in result else ""

        return [["model", *self.entrants]] + [
            [model, *(cell(self.typical[model, entrant]) for entrant in self.entrants)]
            for model in self.models
        ]

    def figures_table(self) -> Rows:
        """A row for each model and entrant that has figures of its own."""
        own = {key: each["details"] for key, each in self.typical.items() if each.get("details")}
        names = list(dict.fromkeys(name for figures in own.values() for name in figures))
        rows = [
            [*key, *(_readable(figures.get(name)) for name in names)]
            for key, figures in own.items()
        ]
        return [["model", "entrant", *names], *rows]

    def _standing(self, entrant: str) -> Standing:
        baseline = self.experiment.baseline

        def penalised(result: Result) -> float:
            return _seconds(result) if result["status"] == "ok" else 2 * float(result["timeout"])

        solved = [model for model in self.models if self.seconds(model, entrant) < math.inf]
        both = [model for model in solved if self.seconds(model, baseline) < math.inf]
        speedups = [self.seconds(model, baseline) / self.seconds(model, entrant) for model in both]
        sizes = [[self.typical[m, who]["nodes"] for who in (entrant, baseline)] for m in both]
        size_ratios = [own / theirs for own, theirs in sizes if own and theirs]
        fastest = {m: min(self.seconds(m, each) for each in self.entrants) for m in self.models}
        best = {model: seconds for model, seconds in fastest.items() if seconds < math.inf}
        own_total = sum(penalised(self.typical[model, entrant]) for model in best)
        return Standing(
            entrant,
            len(solved),
            mean(penalised(each) for m in self.models for each in self._repeats[m, entrant]),
            own_total / sum(best.values()) if best else None,
            geometric_mean(speedups) if both else None,
            geometric_mean(size_ratios) if size_ratios else None,
            len(both),
        )
