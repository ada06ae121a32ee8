"""Satellising a model, and keeping the result only if it is no larger than the plain form."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace

from kcframe import Compiled, KcframeWarning, LimitError, Problem, UnsupportedError
from kcframe.plugin import Settings, Technique, backend_of, offers
from kcframe_satellites._launching import launched
from kcframe_satellites._system import SatelliteSystem

# A plain compilation that needs this many times the system's size, and its peak, is given up.
_PLAIN_ROOM = 4
_LEAST_ROOM = 50_000


def from_problem(
    problem: Problem, settings: Settings, proceed: Callable[[Problem, Settings], Compiled]
) -> Compiled:
    ordered = _is_ordered(settings)
    system = launched(problem, settings) if ordered else _by_definitions(problem, settings, proceed)
    if not settings.options["satellites.thrifty"]:
        return system
    room = max(_LEAST_ROOM, _PLAIN_ROOM * system.size, system.statistics.peak_nodes)
    try:
        plain = proceed(problem, replace(settings, node_budget=settings.node_budget or room))
    except LimitError:
        return system
    if system.size <= plain.size:
        return system
    if not ordered:
        return SatelliteSystem(problem, plain.circuit, [], plain.statistics)
    # The plain form was simplified and had several orders to choose from, so it may do better.
    return from_compiled(plain, replace(settings, order=None, vtree=None))


def from_compiled(compiled: Compiled, settings: Settings) -> Compiled:
    if "in_orbit" in compiled.statistics.details:
        return compiled
    if not compiled.exact:
        raise UnsupportedError("an approximation cannot be satellised: it is not the model")
    if not _is_ordered(settings):
        settings = replace(settings, backend="auto")
    if not settings.options["satellites.thrifty"]:
        return launched(compiled, settings)
    plain = SatelliteSystem(compiled.problem, compiled.circuit, [], compiled.statistics)
    # An ordered diagram can be exponentially larger than the circuit that it is made from.
    room = max(_LEAST_ROOM, _PLAIN_ROOM * plain.size)
    try:
        system = launched(compiled, replace(settings, node_budget=room))
    except MemoryError:
        return plain
    system.statistics = replace(system.statistics, trace=compiled.statistics.trace)
    return system if system.size < plain.size else plain


def _is_ordered(settings: Settings) -> bool:
    backend = backend_of(settings)
    return backend is not None and "ordered" in backend.capabilities


def _by_definitions(
    problem: Problem, settings: Settings, proceed: Callable[[Problem, Settings], Compiled]
) -> Compiled:
    """With no ordered nodes to read, the variables that the clauses define go into orbit."""
    reduce = next((each for each in offers(Technique) if each.name == "reduce"), None)
    if reduce is None:
        raise UnsupportedError(f"satellites on {settings.backend!r} need the plugin 'reduce'")
    if not settings.options["satellites.on_the_fly"]:
        message = f"satellites.on_the_fly has no effect on {settings.backend!r}"
        warnings.warn(message, KcframeWarning, stacklevel=2)
    return reduce.apply(problem, replace(settings, techniques=("reduce",)), proceed)
