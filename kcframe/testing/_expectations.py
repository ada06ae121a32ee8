"""What all checks share."""

from collections.abc import Iterable

from kcframe._queries.results import Solution


def expect(holds: bool, what: str) -> None:
    if not holds:
        raise AssertionError(what)


def listed(solutions: Iterable[Solution]) -> list[str]:
    return sorted(map(repr, solutions))
