"""A model as the SDD library's two files."""

from __future__ import annotations

import os
import re
import tempfile
import warnings
from dataclasses import replace
from typing import Any

import kcframe
from kcframe import Compiled, KcframeWarning, Problem, UnsupportedError
from kcframe.plugin import Settings, compile_with, manager_with


def write(model: Problem | Compiled, settings: Settings) -> list[str]:
    problem = model if isinstance(model, Problem) else model.problem
    if not problem.variables:
        raise UnsupportedError("an SDD needs at least one variable")
    with tempfile.TemporaryDirectory() as folder:
        is_boolean = all(v.is_boolean and v.values[1] for v in problem.variables)
        if not is_boolean or settings.techniques or settings.backend not in ("auto", "sdd"):
            model = _on_booleans(compile_with(model, settings), os.path.join(folder, "m.nnf"))
            settings = Settings(options=settings.options, disable=settings.disable)
        if settings.reorder:
            message = "reorder has no effect on an SDD's files, which keep the first vtree"
            warnings.warn(message, KcframeWarning, stacklevel=2)
        own = replace(settings, backend="sdd", reorder=False)
        manager = manager_with(model, own)
        node: Any = manager.build(model).node
        paths = [os.fsencode(os.path.join(folder, each)) for each in ("m.sdd", "m.vtree")]
        node.save(paths[0])
        node.manager.vtree().save(paths[1])
        # The library numbers the variables by their places in the vtree.
        numbers = [0, *(each.index + 1 for each in manager.order)]
        return [_renumbered(path, numbers) for path in paths]


def _on_booleans(compiled: Compiled, path: str) -> Problem | Compiled:
    """With a variable for each value, as in NNF."""
    plain = Problem()
    for variable in compiled.variables:
        plain.variable(variable.name, variable.values)
    with open(path, "w") as file:
        file.write(Compiled(plain, compiled.circuit).export("nnf"))
    return kcframe.load(path, format="c2d")


def _renumbered(path: bytes, numbers: list[int]) -> str:
    with open(path) as file:
        return re.sub(
            r"(?m)^(L .* -?)([0-9]+)$", lambda m: f"{m[1]}{numbers[int(m[2])]}", file.read()
        )
