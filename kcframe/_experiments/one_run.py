"""One run, in a fresh interpreter. Whatever becomes of it is a result."""

from __future__ import annotations

import gc
import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path

from kcframe import __version__
from kcframe._compiling.choosing.compile import compile_with
from kcframe._errors import InputError, LimitError, TimeLimitError, UnsupportedError
from kcframe._experiments.abandoning import Processes, under_way
from kcframe._experiments.generators import GENERATORS
from kcframe._experiments.grid import as_settings
from kcframe._experiments.runs import Result
from kcframe._formats.load import load
from kcframe._plugins.blame import blame_of
from kcframe._plugins.hooks import PROJECT
from kcframe._plugins.registry import disabling, registry
from kcframe._running.limits import run_limited
from kcframe._running.serving import die_with

_LIBRARIES = ("dd", "pysdd", "pymetis", "d4solver", "pyganak", "tididi-cnf")
_STATUSES = (
    (TimeLimitError, "timeout"),
    (LimitError, "memout"),
    (UnsupportedError, "unsupported"),
    (InputError, "error"),
    (BaseException, "crash"),
)
# For starting and reporting; only a stopped or broken interpreter needs it all.
_GRACE_SECONDS = 120
# The system takes a wait in milliseconds that fit 31 bits.
_LONGEST_WAIT_SECONDS = 2_000_000


def measure(
    facts: Result, files: Mapping[str, bytes], disable: tuple[str, ...], experiment: str = ""
) -> Result:
    """This is what a worker calls: it needs nothing but its arguments."""
    started = datetime.now(UTC).isoformat(timespec="seconds")
    with (
        under_way(experiment) as processes,
        tempfile.TemporaryDirectory(prefix="kcframe-") as folder,
    ):
        paths = {}
        for key, content in files.items():
            # Readers look at the ending.
            path = Path(folder, key, Path(facts["model"]).name if key == "model" else "")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            paths[key] = str(path)
        task = {"facts": facts, "paths": paths, "disable": disable, "parent": os.getpid()}
        outcome = _in_new_process(task, processes)
    for key, name in paths.items():
        if "message" in outcome:
            shown = facts["model"] if key == "model" else key
            outcome["message"] = outcome["message"].replace(name, shown)
    return facts | outcome | {"started": started, "machine": _machine(), "versions": _versions()}


def _in_new_process(task: Result, processes: Processes) -> Result:
    seconds = task["facts"]["timeout"] + _GRACE_SECONDS
    patience = seconds if seconds <= _LONGEST_WAIT_SECONDS else None
    command = [sys.executable, "-P", "-m", __name__]
    with processes.started(command) as process:
        try:
            output, complaints = process.communicate(json.dumps(task).encode(), patience)
            outcome: Result = json.loads(output)
        except subprocess.TimeoutExpired:
            process.kill()
            return {"status": "timeout", "message": "the run's process stopped answering"}
        except ValueError:
            last = complaints.decode(errors="replace").strip().rpartition("\n")[2]
            return {"status": "crash", "message": f"exit code {process.returncode} {last}".strip()}
    return outcome


@cache
def _machine() -> Result:
    import psutil

    processor = platform.machine()
    if (description := Path("/proc/cpuinfo")).exists():
        names = (line for line in description.read_text().splitlines() if "model name" in line)
        processor = next(names, f":{processor}").partition(":")[2].strip()
    return {
        "host": platform.node(),
        "system": platform.platform(),
        "processor": processor,
        "cores": os.cpu_count(),
        "memory": psutil.virtual_memory().total,
    }


@cache
def _versions() -> dict[str, str]:
    plugins = {point.dist.name for point in metadata.entry_points(group=PROJECT) if point.dist}
    found = (each for name in (*_LIBRARIES, *plugins) for each in metadata.distributions(name=name))
    versions = {each.name: each.version for each in found}
    return versions | {"python": platform.python_version(), PROJECT: __version__}


def _outcome(facts: Result, paths: Mapping[str, str], disable: tuple[str, ...]) -> Result:
    flat = facts["settings"] | {"seed": facts["seed"]}
    for key in flat.keys() & paths.keys():
        flat[key] = f"{flat[key].partition('file:')[0]}file:{paths[key]}"
    settings = replace(as_settings(flat), disable=disable, memory=facts["memory"])
    # Importing the plugins and the backend's library is not to be timed.
    offers = registry()
    if settings.backend != "auto":
        offers.backend_or_compiler(settings.backend)

    def work() -> Result:
        start = time.perf_counter()
        generator, arguments = GENERATORS.get(facts["generator"]), facts["arguments"]
        model = generator(**arguments) if generator else load(paths["model"], **arguments)
        reading = time.perf_counter() - start
        compiled = compile_with(model, settings)
        count = str(compiled.count()) if compiled.exact else None
        seconds = time.perf_counter() - start
        whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
        resident = max(resource.getrusage(each).ru_maxrss for each in whose)
        return {
            "status": "ok" if compiled.exact else "bounds",
            "count": count,
            "seconds": round(seconds, 6),
            "read_seconds": round(reading, 6),
            "compile_seconds": round(compiled.statistics.seconds, 6),
            "megabytes": round(resident / (1 << (20 if sys.platform == "darwin" else 10)), 1),
            "backend": compiled.statistics.backend,
            "nodes": compiled.nodes,
            "edges": compiled.edges,
            "size": compiled.size,
            "peak_nodes": compiled.statistics.peak_nodes,
            "details": compiled.figures(),
        }

    return run_limited(work, timeout=facts["timeout"], memory=facts["memory"])


def _main() -> None:
    task = json.load(sys.stdin)
    # A Ctrl-C is for the experiment, which must not record it as this run's result.
    os.setsid()
    die_with(task["parent"])
    sys.set_int_max_str_digits(0)
    gc.disable()
    warnings.simplefilter("ignore")
    answer = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        with disabling(disable := tuple(task["disable"])):
            outcome = _outcome(task["facts"], task["paths"], disable)
    except BaseException as error:
        status = next(word for kind, word in _STATUSES if isinstance(error, kind))
        message = ", ".join(filter(None, [str(error) or type(error).__name__, blame_of(error)]))
        outcome = {"status": status, "message": message}
    json.dump(outcome, answer)
    answer.close()
    os._exit(0)


if __name__ == "__main__":
    _main()
