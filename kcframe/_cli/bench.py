"""`kcframe bench`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kcframe._cli.flags import CONFIG, JSON, disabled_by, flag
from kcframe._cli.output import emit, rendered
from kcframe._errors import InputError, KcframeError
from kcframe._plugins.offers import Answer
from kcframe._plugins.registry import disabling
from kcframe._running.context import heed_exit_codes

if TYPE_CHECKING:
    from kcframe._experiments.runs import Experiment
    from kcframe._experiments.summary import Summary

_FLAGS = [
    click.Argument(["experiment"]),
    flag("--out", metavar="DIR", help="Keep the results and reports here; go on from what it has."),
    flag("--param", multiple=True, metavar="NAME=PATH", help="Fill in a parameter of the file."),
    flag("--dry-run", is_flag=True, help="List the runs, and do none."),
    flag(
        "--jobs", type=click.IntRange(1), metavar="N", help="Runs at a time; one a core if unset."
    ),
    flag("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
    JSON,
    *CONFIG,
]


def _bench(**flags: Any) -> None:
    from kcframe._experiments.definition import read_experiment
    from kcframe._experiments.whole_experiment import conduct

    if not flags["out"] and not flags["dry_run"]:
        raise InputError("give a folder for the results with --out")
    if flags["jobs"] and flags["scheduler"]:
        raise InputError("--jobs is for this machine; a cluster's workers decide their own")
    for text in flags["param"]:
        if "=" not in text:
            raise InputError(f"--param takes NAME=PATH, not {text!r}")
    heed_exit_codes()
    folder = Path(flags["out"] or ".")
    disable = disabled_by(flags["config"], flags["disable"])
    with disabling(disable):
        parameters = dict(text.partition("=")[::2] for text in flags["param"])
        experiment = read_experiment(flags["experiment"], parameters)
        if flags["dry_run"]:
            answer = _plan(experiment, folder if flags["out"] else None)
        else:
            summary = conduct(experiment, folder, flags["jobs"], flags["scheduler"], disable)
            answer = _standings(summary, folder)
    emit(rendered(answer, flags["json"]))
    if disagreements := answer.data.get("disagreements"):
        raise KcframeError("\n  ".join(["counts disagree, so an answer is wrong:", *disagreements]))


def _plan(experiment: Experiment, folder: Path | None) -> Answer:
    from kcframe._experiments.store import stored

    done = stored(folder) if folder else {}
    runs = [run.facts | {"done": run.id in done} for run in experiment.runs]
    lines = [
        f"{run['model']}\t{run['entrant']}\tseed {run['seed']}" + ("\tdone" if run["done"] else "")
        for run in runs
    ]
    return Answer({"runs": runs}, lines)


def _standings(summary: Summary, folder: Path) -> Answer:
    from kcframe._experiments.tables import for_terminal

    data = {
        "runs": len(summary.results),
        "models": len(summary.models),
        "baseline": summary.experiment.baseline,
        "entrants": [asdict(standing) for standing in summary.standings],
        "disagreements": summary.disagreements(),
        "report": str(folder / "report.html"),
    }
    return Answer(data, [*for_terminal(summary), f"report: {data['report']}"])


COMMANDS = [
    click.Command(
        "bench",
        callback=_bench,
        params=_FLAGS,
        help="Run a comparative experiment, and report on it.",
    )
]
