"""The `ddg` backend: top-down search into a decomposable decision diagram."""

from kcframe import Compiled, LimitError, Problem
from kcframe.plugin import (
    Circuit,
    Compiler,
    Counted,
    Option,
    SearchTask,
    Settings,
    deferred,
    hookimpl,
)
from kcframe_ddg._suitability import suits


def _compile(problem: Problem, settings: Settings) -> Compiled:
    from kcframe_ddg import _kernel

    options = settings.options
    task = SearchTask(problem, settings, top=options["ddg.top"], splits=not options["ddg.fbdd"])
    try:
        if settings.asked == "count":
            return Counted(problem, _kernel.count(task, ()))
        if settings.asked == "weight":
            weights, factor = task.whole_weights()
            return Counted(problem, factor * _kernel.count(task, weights))
        sizes = [len(variable.values) for variable in problem.variables]
        arrays = _kernel.compile(task, sizes, [each for row in task.literals for each in row])
    except _kernel.BudgetError:
        raise LimitError(f"the budget of {settings.node_budget:,} nodes was reached") from None
    return Compiled(problem, Circuit(sizes, *arrays, top=task.top))


@hookimpl
def kcframe_compilers() -> list[Compiler]:
    """Offer `ddg`."""
    return [
        Compiler(
            "ddg",
            "top-down search with components, caching and clause learning",
            _compile,
            capabilities=frozenset({"search"}),
            interruptible=True,
            suits=suits,
            search=deferred(f"{__name__}._kernel:search"),
            options=(
                Option("fbdd", False, "make no AND nodes"),
                Option("top", (), "variables to decide first; by default the projection"),
            ),
        )
    ]
