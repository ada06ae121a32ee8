"""Spreads runs over this machine's cores or a Dask cluster, and yields results as they arrive."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from kcframe._errors import KcframeError
from kcframe._experiments.abandoning import abandon
from kcframe._experiments.one_run import measure
from kcframe._experiments.runs import Result, Run
from kcframe._plugins.registry import registry
from kcframe._running.cluster import Attendance, connected, failure
from kcframe._running.context import WAKE_SECONDS


def locally(
    runs: Sequence[Run], jobs: int | None, disable: tuple[str, ...]
) -> Generator[Result, None, None]:
    for backend in {run.entrant.settings["backend"] for run in runs} - {"auto"}:
        registry().backend_or_compiler(backend)

    experiment = uuid4().hex

    def work(run: Run) -> Result:
        files = {key: each.content() for key, each in run.files.items()}
        return measure(run.facts, files, disable, experiment)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(jobs or cores)
    try:
        for future in _as_completed([pool.submit(work, run) for run in runs]):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        abandon(experiment)


def on_cluster(
    runs: Sequence[Run], address: str, disable: tuple[str, ...]
) -> Generator[Result, None, None]:
    """The scheduler gives a lost worker's runs to another, and reports each run once."""
    client = connected(address)
    from distributed import KilledWorker

    experiment, pending = uuid4().hex, dict[Any, Run]()

    def call_off() -> None:
        with suppress(Exception):
            client.cancel(list(pending))
            client.run(abandon, experiment, on_error="ignore")

    with client, ExitStack() as leaving:
        leaving.callback(lambda: call_off() if pending else None)
        # As tasks, files outlive their worker; scattered data would be lost with it.
        inputs = {each.sha256: each for run in runs for each in run.files.values()}
        sent = {
            sha256: client.submit(bytes, each.content(), key=f"input-{sha256}")
            for sha256, each in inputs.items()
        }
        for run in runs:
            files = {key: sent[each.sha256] for key, each in run.files.items()}
            pending[client.submit(measure, run.facts, files, disable, experiment, pure=False)] = run
        for future in _as_completed(list(pending), Attendance(client, address).threads):
            run = pending.pop(future)
            try:
                result = future.result()
            except KilledWorker:
                result = run.facts | {"status": "crash", "message": "several workers died on it"}
            except Exception as error:
                raise KcframeError(
                    f"{failure(error)}. The same command goes on from here"
                ) from None
            yield result


def _as_completed(
    futures: list[Any], while_waiting: Callable[[], object] = lambda: None
) -> Iterator[Any]:
    done: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        try:
            yield done.get(timeout=WAKE_SECONDS)
            left -= 1
        except Empty:
            while_waiting()
