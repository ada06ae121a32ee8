"""The failures that users are meant to see."""

from collections.abc import Iterable

_MOST_LISTED = 30


class KcframeError(Exception):
    """Base of every error that kcframe raises on purpose."""


class InputError(KcframeError, ValueError):
    """A model, file, name, value or setting is wrong."""


class UnsupportedError(KcframeError):
    """The chosen backend, plugin or compiled form cannot do what was asked."""


class LimitError(KcframeError):
    """A time, memory or size limit was reached before the answer."""


class TimeLimitError(LimitError):
    """The limit was the one on time."""


class MemoryLimitError(LimitError):
    """The limit was the one on memory."""


class NoSolutionError(KcframeError):
    """A solution was needed, and the model has none under the given choices."""


class KcframeWarning(UserWarning):
    """Something is odd, but its meaning is clear."""


def unknown(kind: str, name: object, valid: Iterable[object]) -> InputError:
    """An error for a wrong name that lists the valid ones, or the nearest if there are many."""
    names = [str(each) for each in valid]
    import difflib

    folded = {each.casefold(): each for each in names}
    nearest = [folded[each] for each in difflib.get_close_matches(str(name).casefold(), folded, 5)]
    if len(names) <= _MOST_LISTED:
        hint = f" (did you mean {nearest[0]!r}?)" if nearest and nearest[0] != str(name) else ""
        return InputError(f"unknown {kind} {name!r}; valid: {', '.join(names) or 'none'}{hint}")
    listed = ", ".join(nearest or names[:5])
    return InputError(f"unknown {kind} {name!r}; the {len(names)} valid ones include {listed}")
