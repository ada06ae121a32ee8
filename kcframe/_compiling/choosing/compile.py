"""`compile`: settings, techniques and limits around a backend."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

from kcframe._compiling.bottom_up.driver import compile_bottom_up
from kcframe._compiling.choosing.candidates import candidates
from kcframe._compiling.choosing.checks import check_capabilities, completed
from kcframe._errors import InputError, KcframeWarning, LimitError
from kcframe._model.problem import Problem
from kcframe._plugins.blame import blaming_plugins
from kcframe._plugins.offers import Compiler, Technique
from kcframe._plugins.registry import disabling, registry
from kcframe._queries.compiled import Compiled
from kcframe._running.progress import listening
from kcframe._running.racing import first_result
from kcframe._settings import Options, Settings, resolve

Stage = Callable[[Problem, Settings], Compiled]


def compile(
    problem: Problem | Compiled,
    *,
    progress: Callable[[str, int, int], None] | None = None,
    **options: Unpack[Options],
) -> Compiled:
    """Compile a problem; a model that is already compiled is returned as it is.

    An option that is not given comes from the environment, then from kcframe.toml. `progress` is
    called with a stage, the steps done and the steps in all. Raises LimitError at a limit.
    """
    with listening(progress):
        return compile_with(problem, resolve(options))


def compile_with(problem: Problem | Compiled, settings: Settings) -> Compiled:
    with disabling(settings.disable), blaming_plugins():
        settings = completed(settings)
        if isinstance(problem, Compiled):
            return problem
        if not isinstance(problem, Problem):
            raise InputError(f"compile needs a Problem, such as load() gives, not {problem!r}")
        names = candidates(problem, settings)
        works = [_work(problem, replace(settings, backend=name)) for name in names]
        return first_result(works, settings, registry().backend_or_compiler(names[0]).interruptible)


def _work(problem: Problem, settings: Settings) -> Callable[[], Compiled]:
    backend = registry().backend_or_compiler(settings.backend)
    if isinstance(backend, Compiler) and (settings.order or settings.vtree or settings.schedule):
        warnings.warn(f"{backend.name!r} uses no order, vtree or schedule", KcframeWarning, 4)
    check_capabilities(settings)
    stage: Stage = backend.compile if isinstance(backend, Compiler) else compile_bottom_up
    for name in reversed(settings.techniques):
        stage = _wrapped(registry().get(Technique, name), stage)
    return partial(_timed, stage, problem, settings)


def _wrapped(technique: Technique, proceed: Stage) -> Stage:
    # Every stage gets a problem of its own, so that it cannot change its caller's.
    return lambda problem, settings: technique.apply(
        problem, settings, lambda given, chosen: proceed(given.copy(), chosen)
    )


def _timed(stage: Stage, problem: Problem, settings: Settings) -> Compiled:
    start = time.perf_counter()
    try:
        # The traceback does not leave a child process, so the blame is placed here.
        with blaming_plugins():
            compiled = stage(problem.copy(), settings)
    except MemoryError:
        raise LimitError("the machine ran out of memory") from None
    compiled.statistics = replace(
        compiled.statistics,
        backend=settings.backend,
        seconds=time.perf_counter() - start,
        peak_nodes=max(compiled.statistics.peak_nodes, compiled.nodes),
    )
    return compiled
