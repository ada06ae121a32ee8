"""`compile`: settings, techniques and limits around a backend."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Unpack

from kcframe._compiling.choosing import unused_settings
from kcframe._compiling.choosing.advice import after_compile
from kcframe._compiling.choosing.candidates import floating
from kcframe._compiling.choosing.checks import check_capabilities, completed
from kcframe._compiling.choosing.stages import by_backends, timed
from kcframe._errors import InputError, UnsupportedError
from kcframe._model.problem import Problem
from kcframe._plugins.blame import blaming_plugins
from kcframe._plugins.offers import Compiler, Technique
from kcframe._plugins.registry import disabling, registry
from kcframe._queries.compiled import Compiled
from kcframe._running.limits import advising, first_result, within_limits
from kcframe._running.progress import listening
from kcframe._settings import Options, Settings, resolve

RULES_AND_PROJECTION = "a projection cannot keep the rules, which mention the hidden variables"


def compile(
    problem: Problem | Compiled,
    *,
    project: Iterable[str] | bool = False,
    keep_rules: bool = False,
    exact: bool = True,
    progress: Callable[[str, int, int], None] | None = None,
    **options: Unpack[Options],
) -> Compiled:
    """Compile a problem. A model that is already compiled only goes through the techniques.

    An option that is not given comes from the environment, then from kcframe.toml. `progress` is
    called with a stage, the steps done and the steps in all. Raises LimitError at a limit.
    With `project`, the result has only those variables; True takes the problem's projection.
    With `keep_rules`, its `source` is the problem, which is also saved with it.
    With `exact=False` only its `evaluator` is promised, so `auto` may work in floating point.
    """
    settings = settings_from(**options)
    if not exact:
        settings = settings.replaced(asked="floats")
    advice = partial(after_compile, problem, settings, project is not False, keep_rules)
    with listening(progress), advising(advice):
        if project is False:
            compiled = compile_with(problem, settings)
        elif keep_rules:
            raise InputError(RULES_AND_PROJECTION)
        else:
            return within_limits(partial(compile_projection, problem, project, settings), settings)
    return keeping_rules(compiled, problem) if keep_rules else compiled


def keeping_rules(compiled: Compiled, model: Problem | Compiled) -> Compiled:
    compiled.source = model.copy() if isinstance(model, Problem) else model.source
    if compiled.source is None:
        raise UnsupportedError("the model is already compiled, and has no rules to keep")
    return compiled


def compile_projection(
    model: Problem | Compiled, names: Iterable[str] | bool, settings: Settings
) -> Compiled:
    """Techniques that can transform a compiled model get the projection, and not the whole."""
    from kcframe._compiling.choosing.projecting import restricted, shown_in

    shown = shown_in(model if isinstance(model, Problem) else model.problem, names)
    with disabling(settings.disable):
        later = tuple(n for n in settings.techniques if registry().get(Technique, n).transform)
    if isinstance(model, Problem):
        model = model.copy()
        model.set_projection(variable.name for variable in shown)
    earlier = tuple(name for name in settings.techniques if name not in later)
    whole = compile_with(model, settings.replaced(techniques=earlier, asked="projection"))
    plain = Settings(techniques=later, options=settings.options, disable=settings.disable)
    return compile_with(restricted(whole, shown), plain)


def settings_from(**options: Unpack[Options]) -> Settings:
    """The checked settings that `compile` would work with, given these options."""
    settings = resolve(options)
    with disabling(settings.disable):
        checked = completed(settings)
        unused_settings.warn_of_options(settings)
    return checked


def compile_with(model: Problem | Compiled, settings: Settings) -> Compiled:
    """`compile` under exactly these settings, whatever the environment and kcframe.toml say.

    Only a stranger's plugin that the user has disabled stays so.
    """
    with disabling(settings.disable), blaming_plugins():
        settings = completed(settings)
        if isinstance(model, Compiled):
            return _transformed(model, settings)
        if not isinstance(model, Problem):
            raise InputError(f"compile needs a Problem, such as load() gives, not {model!r}")
        if (compiler := floating(model, settings)) is not None:
            return _in_floating_point(compiler, model, settings)
        if settings.asked == "floats":
            settings = settings.replaced(asked="queries")
        if model.weight_tables:
            from kcframe._compiling.choosing.weight_tables import compile_tables

            return compile_tables(model, settings, compile_with)
        if not all(registry().get(Technique, name).automatic for name in settings.techniques):
            # Other techniques expect `proceed` to give a result that answers every query.
            settings = settings.replaced(asked="queries")
        return by_backends(model, settings)


def _in_floating_point(compiler: Compiler, problem: Problem, settings: Settings) -> Compiled:
    named = settings.replaced(backend=compiler.name)
    check_capabilities(named)
    unused_settings.warn_for_compiler(named)
    return timed(partial(compiler.compile, problem.copy(), settings), compiler.name)


def _transformed(model: Compiled, settings: Settings) -> Compiled:
    unused_settings.warn_for_compiled(settings)
    techniques = [registry().get(Technique, name) for name in reversed(settings.techniques)]
    if not (transforms := [each.transform for each in techniques if each.transform]):
        return model

    if model.problem.weight_tables:
        raise UnsupportedError("a technique cannot change a compiled model with tables of weights")

    def work() -> Compiled:
        result = model
        for transform in transforms:
            result = transform(result, settings)
        return result

    backend = settings.backend
    interruptible = backend == "auto" or registry().backend_or_compiler(backend).interruptible
    whole = partial(timed, work, model.statistics.backend, unless=model)
    return first_result([whole], settings, [whole] if interruptible else [])
