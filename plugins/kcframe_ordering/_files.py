"""Orders and vtrees from the user's files."""

from collections.abc import Sequence
from typing import Any

from kcframe import InputError
from kcframe.plugin import Source, Structure, Vtree


def _opened(path: str) -> Source:
    if not path:
        raise InputError("'file' needs a path, as in file:model.order")
    return Source.open(path)


def read_order(structure: Structure, path: str) -> list[int]:
    """A line is one name, or several between spaces; lines that start with # are comments."""
    source = _opened(path)
    indexes = {variable.name: variable.index for variable in structure.variables}
    order: dict[str, int] = {}
    for line, text in enumerate(map(str.strip, source.text.split("\n")), start=1):
        if text.startswith("#") and text not in indexes:
            continue
        for name in [text] if text in indexes else text.split():
            if name not in indexes:
                raise source.error(f"the model has no variable {name!r}", line)
            if name in order:
                raise source.error(f"{name!r} is listed twice", line)
            order[name] = indexes[name]
    if missing := [name for name in indexes if name not in order]:
        raise source.error(f"{len(missing)} of the variables are not listed, first {missing[0]!r}")
    return list(order.values())


def read_vtree(structure: Structure, _order: Sequence[int], path: str) -> Vtree:
    """Lines `L ID VARIABLE` and `I ID LEFT RIGHT`, children first; variables count from 1."""
    source = _opened(path)
    count = len(structure.variables)
    unplaced = set(range(1, count + 1))
    subtrees: dict[int, Any] = {}
    for line, words in enumerate(map(str.split, source.text.split("\n")), start=1):
        if not words or words[0] in ("c", "vtree"):
            continue
        if (words[0], len(words)) not in (("L", 3), ("I", 4)) or not all(
            map(str.isdecimal, words[1:])
        ):
            raise source.error("expected 'L ID VARIABLE' or 'I ID LEFT RIGHT'", line)
        node, *parts = map(int, words[1:])
        if node in subtrees:
            raise source.error(f"node {node} is defined twice", line)
        if words[0] == "L":
            if parts[0] not in unplaced:
                raise source.error(
                    f"variable {parts[0]} is used twice, or is not 1 to {count}", line
                )
            unplaced.remove(parts[0])
            subtrees[node] = parts[0] - 1
        elif parts[0] != parts[1] and all(part in subtrees for part in parts):
            subtrees[node] = subtrees.pop(parts[0]), subtrees.pop(parts[1])
        else:
            raise source.error("a child is not defined yet, or already has a parent", line)
    if unplaced or len(subtrees) != 1:
        raise source.error(f"the file is not one tree over the model's {count} variables")
    return Vtree.from_nested(subtrees.popitem()[1])
