"""Reads an experiment file. docs/experiments.md specifies it."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kcframe._errors import InputError, unknown
from kcframe._experiments.grid import entrants_of
from kcframe._experiments.models import models_of
from kcframe._experiments.runs import Experiment, Run
from kcframe._files.source import Source
from kcframe._files.toml import Toml
from kcframe._settings import parsed, parsed_like

_KEYS = (
    *("name", "parameters", "folder", "models", "exclude", "known", "grid"),
    *("baseline", "repeats", "seed", "timeout", "memory"),
)
_DEFAULT_TIMEOUT = 60


def read_experiment(path: str, given: Mapping[str, str]) -> Experiment:
    """`given` has the values of the file's parameters."""
    file = Toml(path)
    table = file.table
    for key in table:
        if key not in _KEYS:
            raise InputError(f"{file.where(key)}{unknown('key', key, _KEYS)}")
    home = Path(path).parent
    parameters = _parameters(file, given, home)

    def like(key: str, default: Any) -> Any:
        return parsed_like(default, key, table[key], file.where(key)) if key in table else default

    def filled(key: str, text: str) -> str:
        def value(match: re.Match[str]) -> str:
            if match[1] not in parameters:
                raise InputError(f"{file.where(key)}{unknown('parameter', match[1], parameters)}")
            return parameters[match[1]]

        return re.sub(r"\{([\w-]+)\}", value, text)

    folder = home / filled("folder", like("folder", "."))
    if not folder.is_dir():
        raise InputError(f"{file.where('folder')}{folder} is not a folder")
    known = _known_counts(folder / filled("known", like("known", ""))) if "known" in table else {}
    models = models_of(file, folder, filled, known)
    entrants = entrants_of(file, home)
    names = [entrant.name for entrant in entrants]
    if (baseline := like("baseline", names[0])) not in names:
        raise InputError(f"{file.where('baseline')}{unknown('entrant', baseline, names)}")
    if (repeats := like("repeats", 1)) < 1:
        raise InputError(f"{file.where('repeats')}repeats must be at least 1, not {repeats}")
    seed = like("seed", 0)
    timeout = parsed("timeout", table.get("timeout", _DEFAULT_TIMEOUT), file.where("timeout"))
    memory = parsed("memory", table["memory"], file.where("memory")) if "memory" in table else None
    # A model's entrants run side by side, so that a drift in the machine's speed hits all alike.
    runs = [
        Run(model, entrant, repeat, seed + repeat, timeout, memory)
        for repeat in range(repeats)
        for model in models
        for entrant in entrants
    ]
    return Experiment(like("name", Path(path).stem), models, entrants, baseline, runs)


def _parameters(file: Toml, given: Mapping[str, str], home: Path) -> dict[str, str]:
    declared = file.table.get("parameters", {})
    if not isinstance(declared, dict) or not all(isinstance(v, str) for v in declared.values()):
        raise InputError(f"{file.where('parameters')}parameters must be a table of paths")
    for name in given:
        if name not in declared:
            raise unknown("parameter", name, declared)
    for name, default in declared.items():
        if not default and not given.get(name):
            raise InputError(f"{file.where('parameters', name)}give it with --param {name}=PATH")
    # The command line's paths start at the working folder, and the file's at the file.
    return {
        name: str((Path(given[name]) if given.get(name) else home / default).absolute())
        for name, default in declared.items()
    }


def _known_counts(path: Path) -> dict[Path, str]:
    source = Source.open(path)
    try:
        answers = json.loads(source.text, parse_int=str)
    except json.JSONDecodeError as error:
        raise source.error(error.msg, error.lineno) from None
    if not isinstance(answers, dict) or not all(isinstance(v, dict) for v in answers.values()):
        raise source.error('expected an object like {"model.cnf": {"count": "12"}}')
    return {
        (path.parent / name).resolve(): str(known["count"])
        for name, known in answers.items()
        if known.get("count") is not None
    }
