"""Other people's compilers and counters, as entrants in experiments."""

from functools import partial
from importlib import import_module

from kcframe.plugin import Compiler, deferred, hookimpl


def _unavailable(module: str, package: str) -> str | None:
    try:
        import_module(module)
    except ImportError:
        return f"the package {package} is not installed; install kcframe's extra 'outside'"
    return None


@hookimpl
def kcframe_compilers() -> list[Compiler]:
    """Offer `d4`, `tididi` and `ganak`."""
    return [
        Compiler(
            "d4",
            "d4's d-DNNF compiler; gives the count alone",
            deferred(f"{__name__}._counting:by_d4"),
            counts_only=True,
            unavailable=partial(_unavailable, "py_d4", "d4solver"),
        ),
        Compiler(
            "tididi",
            "tididi-cnf's tree decision diagrams; gives the count alone",
            deferred(f"{__name__}._counting:by_tididi"),
            counts_only=True,
            unavailable=partial(_unavailable, "tididi_cnf", "tididi-cnf"),
        ),
        Compiler(
            "ganak",
            "the Ganak model counter; gives the count alone",
            deferred(f"{__name__}._counting:by_ganak"),
            counts_only=True,
            unavailable=partial(_unavailable, "pyganak", "pyganak"),
        ),
    ]
