"""The entry points of the installed plugins.

Importing importlib.metadata takes a fifth of a short run, so plain folders are read directly.
"""

import os
import re
import sys

from kcframe._plugins.hooks import PROJECT

_SECTION = re.compile(rf"^[ \t]*\[{PROJECT}\][^\n]*((?:\n(?![ \t]*\[)[^\n]*)*)", re.MULTILINE)
# Extras may follow in brackets.
_ENTRY = re.compile(r"^[ \t]*([^#=\s][^=\n]*?)[ \t]*=([^\[\n]*)", re.MULTILINE)


def entry_points() -> list[tuple[str, str]]:
    """Each name, and its "module" or "module:object".

    The bundled ones come first, so that a clash of names is blamed on the newcomer.
    """
    found = _from_folders()
    if PROJECT not in found or any(map(os.path.isfile, sys.path)):
        found = _from_metadata()
    return [*found.pop(PROJECT, ()), *(each for entries in found.values() for each in entries)]


def _from_folders() -> dict[str, list[tuple[str, str]]]:
    found: dict[str, list[tuple[str, str]]] = {}
    for folder in filter(os.path.isdir, (each or "." for each in sys.path)):
        for name in sorted(os.listdir(folder)) if os.access(folder, os.R_OK) else ():
            if not name.endswith((".dist-info", ".egg-info")):
                continue
            try:
                with open(os.path.join(folder, name, "entry_points.txt"), encoding="utf-8") as file:
                    section = _SECTION.search(file.read())
            except (OSError, UnicodeError):
                continue
            if section:
                distribution = os.path.splitext(name)[0].partition("-")[0].lower()
                entries = _ENTRY.findall(section[1])
                found.setdefault(distribution, [(n, "".join(to.split())) for n, to in entries])
    return found


def _from_metadata() -> dict[str, list[tuple[str, str]]]:
    from importlib import metadata

    found: dict[str, list[tuple[str, str]]] = {}
    for point in metadata.entry_points(group=PROJECT):
        target = f"{point.module}:{point.attr}" if point.attr else point.module
        found.setdefault(point.dist.name if point.dist else "", []).append((point.name, target))
    return found
