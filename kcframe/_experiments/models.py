"""An experiment's models: globs and generators, expanded."""

from __future__ import annotations

import glob
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import Any

from kcframe._errors import InputError, unknown
from kcframe._experiments.generators import GENERATORS
from kcframe._experiments.runs import Input, Model
from kcframe._files.source import ReadOptions, Source
from kcframe._files.toml import Toml
from kcframe._formats.readers.features.uvl import imported_by
from kcframe._settings import parsed_like

_READING = {"format": "", "encoding": "", "variable_count": 0}


def models_of(
    file: Toml, folder: Path, filled: Callable[[str, str], str], known: Mapping[Path, str]
) -> list[Model]:
    entries = file.table.get("models")
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{file.where('models')}models must list globs or generators")
    excluded = parsed_like((), "exclude", file.table.get("exclude", []), file.where("exclude"))
    models: dict[str, Model] = {}
    for entry in entries:
        table = dict(entry) if isinstance(entry, dict) else {"path": entry}
        if isinstance(table.get("path"), str):
            table["path"] = filled("models", table["path"])
        try:
            found = _generated(table) if "generator" in table else _files(table, folder, known)
            models |= {model.name: model for model in found}
        except InputError as error:
            raise InputError(f"{file.where('models')}{error}") from None
    kept = [m for name, m in models.items() if not any(fnmatchcase(name, x) for x in excluded)]
    if not kept:
        raise InputError(f"{file.where('exclude')}every model is excluded")
    return kept


def _files(table: dict[str, Any], folder: Path, known: Mapping[Path, str]) -> Iterator[Model]:
    pattern = parsed_like("", "a model's path", table.pop("path", None))
    for key in table:
        if key not in _READING:
            raise unknown("key", key, ["path", *_READING])
    arguments = {key: parsed_like(_READING[key], key, value) for key, value in table.items()}
    if not (paths := _matching(pattern, folder)):
        raise InputError(f"no file in {folder} matches {pattern!r}")
    for path in paths:
        name = os.fsencode(os.path.relpath(path, folder)).decode(errors="backslashreplace")
        count, beside = known.get(path.resolve()), _companions(path, arguments.get("encoding"))
        if count is not None and not (count.isascii() and count.isdecimal()):
            raise InputError(f"the known count of {name} must be a whole number, not {count!r}")
        yield Model(name, arguments, Input.of(path), known_count=count, companions=beside)


def _matching(pattern: str, folder: Path) -> list[Path]:
    """The pattern's start is taken literally as far as it exists: a name may have brackets."""
    whole = Path(pattern)
    if (folder / whole).is_file():
        return [folder / whole]
    start = next((each for each in whole.parents if (folder / each).is_dir()), Path())
    found = glob.glob(str(whole.relative_to(start)), root_dir=folder / start, recursive=True)
    paths = (folder / start / each for each in sorted(found))
    return [path for path in paths if path.is_file()]


def _companions(path: Path, encoding: str | None) -> dict[str, Input]:
    """A UVL model's imports, or an SDD's vtree. A broken model is left for its runs to report."""
    stem, is_sdd, _ = path.name.partition(".sdd")
    paths = [path.with_name(f"{stem}.vtree")] if is_sdd else []
    with suppress(InputError):
        source = Source.open(path, ReadOptions(encoding=encoding))
        if "imports" in source.text:
            paths += (Path(each.name) for each in imported_by(source))
    return {os.path.relpath(each, path.parent): Input.of(each) for each in paths if each.is_file()}


def _generated(table: dict[str, Any]) -> Iterator[Model]:
    name = str(table.pop("generator"))
    if name not in GENERATORS:
        raise unknown("generator", name, GENERATORS)
    parameters = inspect.signature(GENERATORS[name]).parameters
    axes = {key: each if isinstance(each, list) else [each] for key, each in table.items()}
    for key, values in axes.items():
        if key not in parameters:
            raise unknown(f"argument of {name}:", key, parameters)
        if not values or not all(type(value) is int and value >= 0 for value in values):
            raise InputError(f"{key} must be a whole number from 0 up, or a list of them")
    for key, parameter in parameters.items():
        if key not in axes and parameter.default is parameter.empty:
            raise InputError(f"the generator {name} needs {key}")
    for chosen in product(*axes.values()):
        arguments = dict(zip(axes, chosen, strict=True))
        label = " ".join(f"{key}={value}" for key, value in arguments.items())
        yield Model(f"{name} {label}", arguments, generator=name)
