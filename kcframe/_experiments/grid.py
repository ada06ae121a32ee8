"""An experiment's entrants: every combination of a grid's settings that makes sense."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from kcframe._compiling.choosing.checks import check_capabilities, completed
from kcframe._errors import InputError, KcframeWarning, UnsupportedError, unknown
from kcframe._experiments.runs import Entrant, Input
from kcframe._files.toml import Toml
from kcframe._model.values import spell
from kcframe._plugins.offers import Compiler, Technique
from kcframe._plugins.registry import registry
from kcframe._settings import Settings, parsed, parsed_like

_BOTTOM_UP = ("order", "vtree", "schedule", "reorder", "simplify")
_COUNT_ONLY = "count_only"
_AXES = ("backend", "techniques", *_BOTTOM_UP, "threads", _COUNT_ONLY)


def entrants_of(file: Toml, home: Path) -> list[Entrant]:
    grids = file.table.get("grid", {})
    entrants: dict[str, Entrant] = {}
    for grid in grids if isinstance(grids, list) else [grids]:
        if not isinstance(grid, dict):
            raise InputError(f"{file.where('grid')}a grid must be a table of settings")
        axes = dict(_axes(file, grid))
        for values in product(*axes.values()):
            settings = _relevant(dict(zip(axes, values, strict=True)))
            name = _name(settings)
            try:
                _check_fit(settings)
            except UnsupportedError as error:
                warnings.warn(f"{name} is left out: {error}", KcframeWarning, 2)
                continue
            files = {
                key: Input.of(home / text.partition("file:")[2])
                for key in ("order", "vtree")
                if "file:" in (text := settings.get(key, ""))
            }
            entrants[name] = Entrant(name, settings, files)
    if not entrants:
        raise InputError(f"{file.where('grid')}the grid has no entrant")
    return list(entrants.values())


def as_settings(flat: dict[str, Any]) -> Settings:
    """From an entrant's settings, where a key with a dot is a plugin's option."""
    options = {key: value for key, value in flat.items() if "." in key}
    named = {k: parsed(k, v) for k, v in flat.items() if "." not in k and k != _COUNT_ONLY}
    counts = parsed_like(False, _COUNT_ONLY, flat.get(_COUNT_ONLY, False))
    return Settings(options=options, asked="count" if counts else "queries", **named)


def _axes(file: Toml, grid: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    flat: dict[str, Any] = {}
    for key, value in grid.items():
        is_table = isinstance(value, dict)
        flat |= (
            {f"{key}.{name}": each for name, each in value.items()} if is_table else {key: value}
        )
    for key, given in flat.items():
        try:
            if "." not in key and key not in _AXES:
                raise unknown("setting", key, [*_AXES, "OFFER.OPTION"])
            if given == []:
                raise InputError(f"{key} lists no value")
            values = given if isinstance(given, list) else [given]
            checked = [completed(as_settings({key: value})) for value in values]
        except (InputError, UnsupportedError) as error:
            raise InputError(f"{file.where('grid', *key.split('.'))}{error}") from None
        if key == _COUNT_ONLY:
            yield key, [each.asked == "count" for each in checked]
        else:
            yield key, [each.options[key] if "." in key else getattr(each, key) for each in checked]


def _relevant(settings: dict[str, Any]) -> dict[str, Any]:
    """Without what the entrant would not read, so that equal entrants are run once."""
    offers, settings = registry().offers, {"backend": "auto"} | settings
    backend = offers.get(("backend", settings["backend"]))
    # Of a kind that is left to a default, any offer may come to be used.
    named = {"technique": _techniques_in_use(settings)}
    dropped = _unread_by(backend, settings) if isinstance(backend, Compiler) else set()
    dropped.difference_update(named["technique"])
    if backend:
        named["backend"] = [settings["backend"]]
    for kind in "order", "vtree", "schedule":
        if kind in dropped or kind in settings:
            named[kind] = () if kind in dropped else re.split("[,:]", settings[kind])
    unused = {name for kind, name in offers if name not in named.get(kind, [name])}
    unused -= {name for names in named.values() for name in names}
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in settings.items()
        if key not in dropped
        and (key, value) != ("techniques", ())
        and not ("." in key and key.partition(".")[0] in unused)
    }


def _unread_by(compiler: Compiler, settings: dict[str, Any]) -> set[str]:
    """A search is simplified only for a count, but a compiler such as `gates` does it itself."""
    is_plain = "search" in compiler.capabilities or compiler.counts_only
    if settings.get(_COUNT_ONLY) or not is_plain:
        return set(_BOTTOM_UP) - {"simplify"}
    return set(_BOTTOM_UP)


def _techniques_in_use(settings: dict[str, Any]) -> Sequence[str]:
    """With the settings and other techniques that they heed."""
    named = [
        each for each in registry().all(Technique) if each.name in settings.get("techniques", ())
    ]
    automatic = (each.name for each in registry().all(Technique) if each.automatic)
    unasked = automatic if settings.get(_COUNT_ONLY) and not named else ()
    return [*(name for each in named for name in (each.name, *each.heeds)), *unasked]


def _check_fit(flat: dict[str, Any]) -> None:
    if (settings := as_settings(flat)).backend != "auto":
        check_capabilities(settings)


def _name(settings: dict[str, Any]) -> str:
    words = ["+".join([settings["backend"], *settings.get("techniques", ())])]
    for key, value in settings.items():
        if key not in ("backend", "techniques"):
            words.append(f"{key}={','.join(value) if isinstance(value, list) else spell(value)}")
    return " ".join(words)
