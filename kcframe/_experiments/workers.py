"""Spreads runs over this machine's cores or a Dask cluster, and yields results as they arrive."""

from __future__ import annotations

import logging
import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from kcframe._errors import InputError, KcframeError, UnsupportedError
from kcframe._experiments.one_run import measure
from kcframe._experiments.runs import Result, Run
from kcframe._plugins.registry import registry

_CONNECT_SECONDS = 10


def locally(runs: Sequence[Run], jobs: int | None, disable: tuple[str, ...]) -> Iterator[Result]:
    for backend in {run.entrant.settings["backend"] for run in runs} - {"auto"}:
        registry().backend_or_compiler(backend)

    def work(run: Run) -> Result:
        return measure(run.facts, {key: each.content() for key, each in run.files.items()}, disable)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(jobs or cores)
    try:
        for future in as_completed([pool.submit(work, run) for run in runs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def on_cluster(runs: Sequence[Run], address: str, disable: tuple[str, ...]) -> Iterator[Result]:
    """The scheduler gives a lost worker's runs to another, and reports each run once."""
    try:
        import distributed
    except ImportError:
        raise UnsupportedError("--scheduler needs kcframe's extra 'cluster'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
    with client:
        # As tasks, files outlive their worker; scattered data would be lost with it.
        inputs = {each.sha256: each for run in runs for each in run.files.values()}
        sent = {
            sha256: client.submit(bytes, each.content(), key=f"input-{sha256}")
            for sha256, each in inputs.items()
        }
        pending = {}
        for run in runs:
            files = {key: sent[each.sha256] for key, each in run.files.items()}
            pending[client.submit(measure, run.facts, files, disable, pure=False)] = run
        for future in distributed.as_completed(pending, loop=client.loop):
            run = pending.pop(future)
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = run.facts | {"status": "crash", "message": "several workers died on it"}
            except Exception as error:
                raise KcframeError(
                    f"the cluster failed ({type(error).__name__}: {error}); its scheduler and "
                    "workers need this kcframe too. The same command goes on from here"
                ) from None
            yield result
