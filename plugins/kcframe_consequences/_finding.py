"""From a model to its consequences."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

import kcframe
from kcframe import Compiled, InputError, Manager, Problem, Statistics, UnsupportedError
from kcframe_consequences._consequences import Consequences
from kcframe_consequences._methods import Finder

_METHODS = ("diagram", "distribution")


def consequences(
    model: Problem | Compiled, *, method: str = "diagram", implicants: bool = False, **options: Any
) -> Consequences:
    """All minimal domain consequences of a model, or all its prime implicants.

    `method` is "diagram", a recursion on the compiled model, or "distribution", from a problem's
    constraints. `options` are those of `kcframe.compile`; the backend needs families of sets.
    """
    limits = {name: options.pop(name, None) for name in ("timeout", "memory")}
    return kcframe.run_limited(partial(find, model, method, implicants, options), **limits)


def find(
    model: Problem | Compiled, method: str, implicants: bool, options: dict[str, Any]
) -> Consequences:
    if method not in _METHODS:
        raise InputError(f"unknown method {method!r}; valid: {', '.join(_METHODS)}")
    start = time.perf_counter()
    # An empty problem is enough to learn the backend's name, and to refuse it before any work.
    probe = Manager(
        Problem(),
        backend=options.get("backend"),
        config=options.get("config"),
        disable=options.get("disable"),
        order="input",
        vtree="right-linear",
    )
    families = probe.families(sum(len(variable.values) for variable in model.variables))
    options = options | {"backend": probe.backend}
    if method == "diagram":
        model = kcframe.compile(model, **options)
        options = options | {"order": None, "vtree": None}
    elif implicants or not isinstance(model, Problem):
        raise UnsupportedError("the method 'distribution' finds only a problem's consequences")
    # The elements are numbered by the order, so it must not change.
    options["reorder"] = False
    manager = Manager(model, **options)
    order = manager.order
    finder = Finder(families, order)

    def work() -> tuple[list[tuple[int, int, int]], int]:
        if isinstance(model, Problem):
            return families.table(finder.by_distribution(map(manager.build, model.constraints)))
        diagram = manager.build(model)
        return families.table(finder.from_diagram(~diagram if implicants else diagram))

    rows, root = families.run(work)
    problem = model if isinstance(model, Problem) else model.problem
    found = Consequences(
        problem, [variable.index for variable in order], rows, root, implicants, True
    )
    found.statistics = Statistics(backend=probe.backend, seconds=time.perf_counter() - start)
    return found
