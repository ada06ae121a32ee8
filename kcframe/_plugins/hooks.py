"""The mark on a plugin's hooks.

Importing pluggy would take a fifth of a short run. It is needed only to check a plugin, and the
tests have checked the bundled ones.
"""

from collections.abc import Callable
from typing import Any, TypeVar, overload

F = TypeVar("F", bound=Callable[..., object])

PROJECT = "kcframe"
API_VERSION = 3
"""Rises when plugins get more to use. A plugin states the one that it needs as `KCFRAME_API`."""

_MARK = f"{PROJECT}_impl"


@overload
def hookimpl(function: F, **options: Any) -> F: ...
@overload
def hookimpl(function: None = None, **options: Any) -> Callable[[F], F]: ...
def hookimpl(function: F | None = None, **options: Any) -> Any:
    """Marks a hook, as `pluggy.HookimplMarker("kcframe")` does."""
    if function is None or options:
        import pluggy

        return pluggy.HookimplMarker(PROJECT)(function, **options)
    setattr(function, _MARK, {})
    return function


def unchecked_hooks(module: object) -> dict[str, list[Callable[..., object]]]:
    members = vars(module).items()
    return {name: [each] for name, each in members if name.startswith(f"{PROJECT}_")}
