"""Public names that are imported on first use, since a count by search needs none of them."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module


def lazy_names(module: str, homes: Mapping[str, Sequence[str]]) -> Callable[[str], object]:
    """A `__getattr__` for `module`; `homes` lists the names that each other module defines."""

    def find(name: str) -> object:
        for home, names in homes.items():
            if name in names:
                setattr(sys.modules[module], name, found := getattr(import_module(home), name))
                return found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find
