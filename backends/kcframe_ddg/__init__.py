"""The `ddg` backend: top-down search into a decomposable decision diagram."""

from kcframe.plugin import Compiler, Option, deferred, hookimpl
from kcframe_ddg._suitability import suits


@hookimpl
def kcframe_compilers() -> list[Compiler]:
    """Offer `ddg`."""
    return [
        Compiler(
            "ddg",
            "top-down search with components, caching and clause learning",
            deferred(f"{__name__}._searching:compile_or_count"),
            capabilities=frozenset({"search"}),
            interruptible=True,
            suits=suits,
            search=deferred(f"{__name__}._searching:search"),
            options=(
                Option("fbdd", False, "make no AND nodes"),
                Option("top", (), "variables to decide first; by default the projection"),
            ),
        )
    ]
