"""Command lines that are plainly right. Importing click would take a quarter of a short run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from kcframe._cli.flags import Flag, Subcommand


def plainly_parsed(command: Subcommand, words: Sequence[str]) -> dict[str, Any] | None:
    """What click would pass to the command, or None for whatever click had better look at."""
    values: dict[str, Any] = {flag.name: flag.default for flag in command.flags}
    spelt = {s: flag for flag in command.flags for each in flag.spellings for s in each.split("/")}
    models, rest = [], iter(words)
    for word in rest:
        if not word.startswith("-"):
            models.append(word)
            continue
        spelling, joined, text = word.partition("=") if word.startswith("--") else (word, "", "")
        if (flag := spelt.get(spelling)) is None or flag.bare is not None:
            return None
        if flag.is_flag or "/" in flag.spellings[-1]:
            value = (
                None
                if joined or flag.default is True
                else not flag.spellings[-1].endswith(f"/{spelling}")
            )
        else:
            value = _value(flag, text if joined else next(rest, "-"))
        if value is None or (flag.multiple and flag.default):
            return None
        values[flag.name] = (*values[flag.name], value) if flag.multiple else value
    lacking = any(flag.required and values[flag.name] is None for flag in command.flags)
    if lacking or not models or command.argument != "model":
        return None
    return values | {"model": tuple(models)}


def _value(flag: Flag, text: str) -> Any:
    if text.startswith("-") or (flag.choices and text not in flag.choices):
        return None
    if flag.within is None:
        return text if flag.default in (None, ()) or isinstance(flag.default, str) else None
    least, most = flag.within
    if not (text.isascii() and text.isdigit()):
        return None
    return int(text) if least <= int(text) and (most is None or int(text) <= most) else None
