"""Imports dd.cudd without networkx, which dd needs only to draw but which takes longest."""

import sys
from importlib import import_module
from types import ModuleType


class _Deferred(ModuleType):
    """Stands for networkx inside dd, and becomes it when dd first uses it."""

    def __getattr__(self, name: str) -> object:
        # While dd is being imported it only names a class, for a type alias.
        return (
            object
            if sys.modules.get("networkx") is self
            else getattr(import_module("networkx"), name)
        )


def import_cudd() -> None:
    if "dd" in sys.modules or "networkx" in sys.modules:
        import_module("dd.cudd")
        return
    sys.modules["networkx"] = deferred = _Deferred("networkx")
    deferred.__file__ = None
    try:
        import_module("dd.cudd")
    finally:
        del sys.modules["networkx"]
