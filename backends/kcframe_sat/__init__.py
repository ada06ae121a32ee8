"""The `sat` backend: no compilation, and a search for each answer."""

from kcframe.plugin import Compiler, deferred, hookimpl

KCFRAME_API = 3


@hookimpl
def kcframe_compilers() -> list[Compiler]:
    """Offer `sat`."""
    return [
        Compiler(
            "sat",
            "a SAT solver that answers without compiling, but cannot count",
            deferred(f"{__name__}._form:Searched"),
            interruptible=True,
            searches_only=True,
        )
    ]
