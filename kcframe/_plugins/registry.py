"""Finds the installed plugins, and looks their offers up by name."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from kcframe._errors import InputError, KcframeWarning, UnsupportedError, unknown
from kcframe._plugins.discovery import entry_points
from kcframe._plugins.hooks import API_VERSION, PROJECT, unchecked_hooks
from kcframe._plugins.offers import (
    Backend,
    Command,
    Compiler,
    Contender,
    Form,
    Offer,
    Order,
    Reader,
    Schedule,
    Semantics,
    Technique,
    VtreeShape,
    Writer,
)
from kcframe._running.context import inheritance
from kcframe._settings import Settings, disabled_by_default

T = TypeVar("T", bound=Offer)
WithArgument = TypeVar("WithArgument", Order, VtreeShape, Schedule)

KINDS: dict[type[Offer], str] = {
    Backend: "backend",
    Compiler: "compiler",
    Technique: "technique",
    Order: "order",
    VtreeShape: "vtree",
    Schedule: "schedule",
    Reader: "reader",
    Writer: "writer",
    Form: "form",
    Command: "command",
    Semantics: "semantic",
}


class Registered(NamedTuple):
    offer: Offer
    plugin: str


class Registry:
    """The offers of every plugin that loaded, and the reason for each that did not."""

    def __init__(self, disabled: Iterable[str]) -> None:
        self.disabled = sorted(disabled)
        self.offers: dict[tuple[str, str], Registered] = {}
        self.failures: dict[str, str] = {}
        self.packages: dict[str, str] = {}
        """Each installed plugin's top-level package."""

    def add(self, name: str, plugin: object, *, is_bundled: bool = False) -> None:
        """Take all of a plugin's offers, or raise and take none."""
        _check_version(plugin)
        if is_bundled:
            hooks = unchecked_hooks(plugin)
        else:
            from kcframe._plugins.specifications import checked_hooks

            hooks = checked_hooks(plugin, name)
        self.offers |= self._offers_of(name, hooks)

    def remove(self, name: str) -> None:
        self.offers = {key: each for key, each in self.offers.items() if each.plugin != name}

    def _offers_of(self, name: str, hooks: Mapping[str, Any]) -> dict[tuple[str, str], Registered]:
        offers: dict[tuple[str, str], Registered] = {}
        for expected, kind in KINDS.items():
            for hook in hooks.get(f"kcframe_{kind}s", ()):
                for offer in hook():
                    if not isinstance(offer, expected):
                        raise TypeError(
                            f"kcframe_{kind}s gave {offer!r}, not a {expected.__name__}"
                        )
                    _check_defaults(offer)
                    key = "backend" if expected is Compiler else kind, offer.name
                    if taken := self.offers.get(key) or offers.get(key):
                        raise ValueError(f"{taken.plugin!r} already has a {key[0]} {offer.name!r}")
                    offers[key] = Registered(offer, name)
        return offers

    def all(self, kind: type[T]) -> list[T]:
        return [offer for offer, _ in self.offers.values() if isinstance(offer, kind)]

    def get(self, kind: type[T], name: str) -> T:
        offer = self._usable(KINDS[kind], name)
        if not isinstance(offer, kind):
            raise UnsupportedError(f"{name!r} compiles whole problems and has no diagram interface")
        return offer

    def backend_or_compiler(self, name: str) -> Contender:
        offer = self._usable("backend", name)
        assert isinstance(offer, Contender)
        return offer

    def with_argument(self, kind: type[WithArgument], text: str) -> tuple[WithArgument, str]:
        """The offer and the argument in `NAME` or `NAME:ARGUMENT`."""
        name, _, argument = text.partition(":")
        offer = self.get(kind, name)
        if argument and not offer.argument:
            raise InputError(f"the {KINDS[kind]} {name!r} takes no argument, but got {argument!r}")
        return offer, argument

    def known(self, kind: str, name: str) -> Offer:
        if (kind, name) not in self.offers:
            valid = [each for of_kind, each in self.offers if of_kind == kind]
            error = unknown(kind, name, ["auto", *valid] if kind == "backend" else valid)
            note = f" (disabled plugins: {', '.join(self.disabled)})" if self.disabled else ""
            raise InputError(f"{error}{note}")
        return self.offers[kind, name].offer

    def _usable(self, kind: str, name: str) -> Offer:
        offer = self.known(kind, name)
        if reason := why_unavailable(offer):
            raise UnsupportedError(f"the {kind} {name!r} is unavailable: {reason}")
        return offer


def why_unavailable(offer: Offer) -> str | None:
    try:
        return offer.unavailable()
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _check_version(plugin: object) -> None:
    needed = getattr(plugin, "KCFRAME_API", 1)
    if type(needed) is not int or needed < 1:
        raise ValueError(f"KCFRAME_API must be a whole number from 1 up, not {needed!r}")
    if needed > API_VERSION:
        raise UnsupportedError(
            f"it needs version {needed} of the hook API, and this kcframe has {API_VERSION}; "
            "upgrade kcframe, or disable the plugin"
        )


def _check_defaults(offer: Offer) -> None:
    for option in offer.options:
        if type(option.default) not in (bool, int, float, str, tuple):
            raise TypeError(
                f"the default of {offer.name}.{option.name} is no bool, int, float, str or tuple"
            )


_disabled: ContextVar[tuple[str, ...] | None] = ContextVar("disabled", default=None)
# One for each set of disabled plugins, which are never imported.
_registries: dict[frozenset[str], Registry] = {}
_guests: dict[str, object] = {}


def registry() -> Registry:
    """The offers that are not disabled, taken from the entry points on first use."""
    given = _disabled.get()
    disabled = frozenset(disabled_by_default() if given is None else given)
    if disabled not in _registries:
        _registries[disabled] = _loaded(disabled)
    return _registries[disabled]


def _loaded(disabled: frozenset[str]) -> Registry:
    found, installed = Registry(disabled), entry_points()
    names = [name for name, _, _ in installed]
    if strangers := disabled.difference(names):
        raise unknown("plugin to disable", min(strangers), names)
    for name, target, is_bundled in installed:
        if name in disabled:
            continue
        try:
            module, _, attribute = target.partition(":")
            plugin = import_module(module)
            plugin = attrgetter(attribute)(plugin) if attribute else plugin
            found.add(name, plugin, is_bundled=is_bundled)
            found.packages[name] = module.partition(".")[0]
        except (Exception, SystemExit) as error:
            reason = found.failures[name] = _reason(error)
            warnings.warn(f"plugin {name!r} failed to load: {reason}", KcframeWarning, 3)
    for name, guest in _guests.items():
        found.add(name, guest)
    return found


def _carried_over() -> Callable[[], None]:
    return partial(_take_over, _disabled.get(), dict(_guests))


def _take_over(disabled: tuple[str, ...] | None, guests: dict[str, object]) -> None:
    _disabled.set(disabled)
    _guests.update(guests)


inheritance.append(_carried_over)


def _reason(error: BaseException) -> str:
    if isinstance(error, UnsupportedError):
        return str(error)
    reason = f"{type(error).__name__}: {error}"
    if isinstance(error, ImportError) and (error.name or "").partition(".")[0] == PROJECT:
        reason += f"; it may need a hook API newer than this kcframe's version {API_VERSION}"
    return reason


def offers(kind: type[T]) -> list[T]:
    """The usable offers of one class, from all plugins."""
    return [offer for offer in registry().all(kind) if not why_unavailable(offer)]


def backend_of(settings: Settings) -> Contender | None:
    """The Backend or Compiler that the settings name; None for `auto`."""
    with disabling(settings.disable):
        return (
            None if settings.backend == "auto" else registry().backend_or_compiler(settings.backend)
        )


@contextmanager
def disabling(names: tuple[str, ...]) -> Iterator[None]:
    token = _disabled.set(names)
    try:
        yield
    finally:
        _disabled.reset(token)


@contextmanager
def registered(plugin: object) -> Iterator[None]:
    """Use a plugin that is not installed, such as a module or object in a test, for a while."""
    name = f"{getattr(plugin, '__name__', type(plugin).__name__)}@{id(plugin):x}"
    current = registry()
    current.add(name, plugin)
    try:
        _guests[name] = plugin
        for other in _registries.values():
            if other is not current:
                other.add(name, plugin)
        yield
    finally:
        del _guests[name]
        for each in _registries.values():
            each.remove(name)
