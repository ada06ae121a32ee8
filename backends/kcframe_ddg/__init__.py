"""The `ddg` backend: top-down search into a decomposable decision diagram."""

from kcframe import Compiled, LimitError, Problem
from kcframe.plugin import Circuit, Compiler, Option, SearchTask, Settings, hookimpl
from kcframe_ddg._suitability import suits


def _compile(problem: Problem, settings: Settings) -> Compiled:
    from kcframe_ddg import _kernel

    options = settings.options
    task = SearchTask(problem, settings, top=options["ddg.top"], splits=not options["ddg.fbdd"])
    sizes = [len(variable.values) for variable in problem.variables]
    try:
        arrays = _kernel.compile(task, sizes, [each for row in task.literals for each in row])
    except _kernel.BudgetError:
        raise LimitError(f"the budget of {settings.node_budget:,} nodes was reached") from None
    return Compiled(problem, Circuit(sizes, *arrays, top=task.top))


def _search(task: SearchTask, output: object) -> tuple[int, list[int]]:
    from kcframe_ddg import _kernel

    return _kernel.search(task, output)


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
            search=_search,
            options=(
                Option("fbdd", False, "make no AND nodes"),
                Option("top", (), "variables to decide first; by default the projection"),
            ),
        )
    ]
