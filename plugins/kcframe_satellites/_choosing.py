"""Satellising a model, and keeping the result only if it is no larger than the plain form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from kcframe import Compiled, LimitError, Problem, UnsupportedError
from kcframe.plugin import Backend, Settings, offers
from kcframe_satellites._launching import launched
from kcframe_satellites._system import SatelliteSystem

# A plain compilation that needs this many times the system's size, and its peak, is given up.
_PLAIN_ROOM = 4
_LEAST_ROOM = 50_000


def from_problem(
    problem: Problem, settings: Settings, proceed: Callable[[Problem, Settings], Compiled]
) -> Compiled:
    system = launched(problem, settings)
    if not settings.options["satellites.thrifty"]:
        return system
    room = max(_LEAST_ROOM, _PLAIN_ROOM * system.size, system.statistics.peak_nodes)
    try:
        plain = proceed(problem, replace(settings, node_budget=settings.node_budget or room))
    except LimitError:
        return system
    if system.size <= plain.size:
        return system
    # The plain form was simplified and had several orders to choose from, so it may do better.
    return from_compiled(plain, replace(settings, order=None, vtree=None))


def from_compiled(compiled: Compiled, settings: Settings) -> Compiled:
    if isinstance(compiled, SatelliteSystem):
        return compiled
    if not compiled.exact:
        raise UnsupportedError("an approximation cannot be satellised: it is not the model")
    if not any(b.name == settings.backend and "ordered" in b.capabilities for b in offers(Backend)):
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
