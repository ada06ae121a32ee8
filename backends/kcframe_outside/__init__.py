"""Other people's compilers, as entrants in experiments: d4 and tididi-cnf."""

from functools import partial
from importlib import import_module

from kcframe import Compiled, Problem
from kcframe.plugin import Compiler, Settings, hookimpl


def _unavailable(module: str, package: str) -> str | None:
    try:
        import_module(module)
    except ImportError:
        return f"the package {package} is not installed; install kcframe's extra 'outside'"
    return None


def _d4(problem: Problem, settings: Settings) -> Compiled:
    from kcframe_outside._counting import by_d4

    return by_d4(problem, settings)


def _tididi(problem: Problem, settings: Settings) -> Compiled:
    from kcframe_outside._counting import by_tididi

    return by_tididi(problem, settings)


@hookimpl
def kcframe_compilers() -> list[Compiler]:
    """Offer `d4` and `tididi`."""
    return [
        Compiler(
            "d4",
            "d4's d-DNNF compiler; gives the count alone",
            _d4,
            counts_only=True,
            unavailable=partial(_unavailable, "py_d4", "d4solver"),
        ),
        Compiler(
            "tididi",
            "tididi-cnf's tree decision diagrams; gives the count alone",
            _tididi,
            counts_only=True,
            unavailable=partial(_unavailable, "tididi_cnf", "tididi-cnf"),
        ),
    ]
