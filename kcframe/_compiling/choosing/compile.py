"""`compile`: settings, techniques and limits around a backend."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

from kcframe._compiling.bottom_up.driver import compile_bottom_up
from kcframe._compiling.choosing import unheeded
from kcframe._compiling.choosing.candidates import candidates
from kcframe._compiling.choosing.checks import check_capabilities, completed
from kcframe._errors import InputError, LimitError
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
    """Compile a problem. A model that is already compiled only goes through the techniques.

    An option that is not given comes from the environment, then from kcframe.toml. `progress` is
    called with a stage, the steps done and the steps in all. Raises LimitError at a limit.
    """
    with listening(progress):
        return compile_with(problem, settings_from(**options))


def settings_from(**options: Unpack[Options]) -> Settings:
    """The checked settings that `compile` would work with, given these options."""
    settings = resolve(options)
    with disabling(settings.disable):
        checked = completed(settings)
        unheeded.warn_of_idle_options(settings)
    return checked


def compile_with(model: Problem | Compiled, settings: Settings) -> Compiled:
    """`compile` under exactly these settings, whatever the environment and kcframe.toml say."""
    with disabling(settings.disable), blaming_plugins():
        settings = completed(settings)
        if isinstance(model, Compiled):
            return _transformed(model, settings)
        if not isinstance(model, Problem):
            raise InputError(f"compile needs a Problem, such as load() gives, not {model!r}")
        names = candidates(model, settings)
        works = [_work(model, replace(settings, backend=name)) for name in names]
        return first_result(works, settings, registry().backend_or_compiler(names[0]).interruptible)


def _work(problem: Problem, settings: Settings) -> Callable[[], Compiled]:
    backend = registry().backend_or_compiler(settings.backend)
    check_capabilities(settings)
    stage: Stage = compile_bottom_up
    if isinstance(backend, Compiler):
        unheeded.warn_for_compiler(settings)
        stage = backend.compile
    stage = _on_a_copy(stage)
    for name in reversed(settings.techniques):
        stage = _on_a_copy(_wrapped(registry().get(Technique, name), stage))
    return partial(_timed, partial(stage, problem, settings), settings.backend)


def _wrapped(technique: Technique, proceed: Stage) -> Stage:
    return lambda problem, settings: technique.apply(problem, settings, proceed)


def _on_a_copy(stage: Stage) -> Stage:
    """No stage can change its caller's problem."""
    return lambda problem, settings: stage(problem.copy(), settings)


def _transformed(model: Compiled, settings: Settings) -> Compiled:
    unheeded.warn_for_compiled(settings)
    techniques = [registry().get(Technique, name) for name in reversed(settings.techniques)]
    if not (transforms := [each.transform for each in techniques if each.transform]):
        return model

    def work() -> Compiled:
        result = model
        for transform in transforms:
            result = transform(result, settings)
        return result

    backend = settings.backend
    interruptible = backend == "auto" or registry().backend_or_compiler(backend).interruptible
    timed = partial(_timed, work, model.statistics.backend, unless=model)
    return first_result([timed], settings, interruptible)


def _timed(work: Callable[[], Compiled], backend: str, unless: Compiled | None = None) -> Compiled:
    start = time.perf_counter()
    try:
        # The traceback does not leave a child process, so the blame is placed here.
        with blaming_plugins():
            compiled = work()
    except MemoryError:
        raise LimitError("the machine ran out of memory") from None
    if compiled is not unless:
        compiled.statistics = replace(
            compiled.statistics,
            backend=backend,
            seconds=time.perf_counter() - start,
            peak_nodes=max(compiled.statistics.peak_nodes, compiled.nodes),
        )
    return compiled
