"""The tree of a feature model. Its meaning is among the problem's constraints."""

from typing import NamedTuple


class Group(NamedTuple):
    """From `least` to `most` of the `members` go with their parent.

    The `kind` is "mandatory", "optional", "or", "alternative" or "cardinality".
    """

    kind: str
    least: int
    most: int
    members: tuple[str, ...]


class Feature(NamedTuple):
    """The variable of the same name. An abstract one only gives the tree its shape."""

    name: str
    parent: str | None
    abstract: bool = False
    groups: tuple[Group, ...] = ()
