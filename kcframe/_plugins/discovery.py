"""The entry points of the installed plugins.

Importing importlib.metadata takes a fifth of a short run, so plain folders are read directly.
"""

import os
import sys

from kcframe._plugins.hooks import PROJECT


def entry_points() -> list[tuple[str, str, bool]]:
    """Each name, its "module" or "module:object", and whether it is bundled with kcframe.

    The bundled ones come first, so that a clash of names is blamed on the newcomer.
    """
    found = _from_folders()
    if PROJECT not in found or any(map(os.path.isfile, sys.path)):
        found = _from_metadata()
    bundled = [(*each, True) for each in found.pop(PROJECT, ())]
    return bundled + [(*each, False) for entries in found.values() for each in entries]


def _from_folders() -> dict[str, list[tuple[str, str]]]:
    found: dict[str, list[tuple[str, str]]] = {}
    for folder in filter(os.path.isdir, (each or "." for each in sys.path)):
        for name in sorted(os.listdir(folder)) if os.access(folder, os.R_OK) else ():
            if not name.endswith((".dist-info", ".egg-info")):
                continue
            try:
                with open(os.path.join(folder, name, "entry_points.txt"), encoding="utf-8") as file:
                    entries = _entries(file.read())
            except (OSError, UnicodeError):
                continue
            if entries:
                distribution = os.path.splitext(name)[0].partition("-")[0].lower()
                found.setdefault(distribution, entries)
    return found


def _entries(text: str) -> list[tuple[str, str]]:
    entries, is_ours = [], False
    for line in map(str.strip, text.splitlines() if PROJECT in text else ()):
        if line.startswith("["):
            is_ours = line.startswith(f"[{PROJECT}]")
        elif is_ours and "=" in line and not line.startswith("#"):
            name, _, target = line.partition("=")
            # Extras may follow in brackets.
            entries.append((name.strip(), "".join(target.partition("[")[0].split())))
    return entries


def _from_metadata() -> dict[str, list[tuple[str, str]]]:
    from importlib import metadata

    found: dict[str, list[tuple[str, str]]] = {}
    for point in metadata.entry_points(group=PROJECT):
        target = f"{point.module}:{point.attr}" if point.attr else point.module
        found.setdefault(point.dist.name if point.dist else "", []).append((point.name, target))
    return found
