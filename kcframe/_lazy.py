"""Names and modules that are imported on first use, since a short run needs few of them."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["copy", "decimal", "fractions", "lazy_names", "random"]


class _Module:
    def __init__(self, name: str) -> None:
        self.__name = name

    def __getattr__(self, member: str) -> object:
        setattr(self, member, found := getattr(import_module(self.__name), member))
        return found


if TYPE_CHECKING:
    import copy
    import decimal
    import fractions
    import random
else:
    copy, decimal, fractions, random = map(_Module, ("copy", "decimal", "fractions", "random"))


def lazy_names(module: str, homes: Mapping[str, Sequence[str]]) -> Callable[[str], object]:
    """A `__getattr__` for `module`; `homes` lists the names that each other module defines."""

    def find(name: str) -> object:
        for home, names in homes.items():
            if name in names:
                setattr(sys.modules[module], name, found := getattr(import_module(home), name))
                return found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find
