"""Looks the plugins' offers up by name."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cached_property, partial
from typing import TypeVar

import pluggy

from kcframe._errors import InputError, KcframeWarning, UnsupportedError, unknown
from kcframe._plugins.collecting import Key, collect, collect_one_by_one
from kcframe._plugins.hooks import API_VERSION, KINDS, PROJECT
from kcframe._plugins.loading import PLUGINS
from kcframe._plugins.offers import Contender, Offer, Order, Schedule, VtreeShape
from kcframe._running.context import inheritance
from kcframe._settings import NoneNamed, Settings, disabled_by_default

T = TypeVar("T", bound=Offer)
WithArgument = TypeVar("WithArgument", Order, VtreeShape, Schedule)


class Registry:
    """The offers of every plugin that works, and the error of each that does not."""

    def __init__(self, disabled: Iterable[str]) -> None:
        self.disabled = sorted(disabled)
        self.failures = PLUGINS.load_installed(self.disabled)
        self.revision = PLUGINS.revision
        self._plugins = [name for name in PLUGINS.names() if name not in self.disabled]
        try:
            self.offers = collect(self._plugins)
        except (Exception, SystemExit):
            self.offers, self.owners, failures = collect_one_by_one(self._plugins)
            self.failures |= failures

    @cached_property
    def owners(self) -> dict[Key, str]:
        """The plugin that each offer comes from."""
        with PLUGINS.lock:
            return collect_one_by_one(self._plugins).owners

    def all(self, kind: type[T]) -> list[T]:
        return [offer for offer in self.offers.values() if isinstance(offer, kind)]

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
        return self.offers[kind, name]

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


def why_failed(error: BaseException) -> str:
    if isinstance(error, UnsupportedError):
        return str(error)
    reason = f"{type(error).__name__}: {error}"
    if isinstance(error, ImportError) and (error.name or "").partition(".")[0] == PROJECT:
        reason += f"; it may need a hook API newer than this kcframe's version {API_VERSION}"
    return reason


_disabled: ContextVar[tuple[str, ...] | None] = ContextVar("disabled", default=None)
_registries: dict[frozenset[str], Registry] = {}
_reported: set[str] = set()


def _disabled_now() -> frozenset[str]:
    given = _disabled.get()
    return frozenset(disabled_by_default() if given is None else given)


def _up_to_date() -> Registry:
    """The hooks are called again only once the manager has changed."""
    disabled = _disabled_now()
    found = _registries.get(disabled)
    if found is None or found.revision != PLUGINS.revision:
        with PLUGINS.lock:
            found = _registries[disabled] = Registry(disabled)
    return found


def registry() -> Registry:
    """The offers that are not disabled. Each plugin that fails is reported once."""
    found = _up_to_date()
    for name in sorted(found.failures.keys() - _reported):
        _reported.add(name)
        message = f"plugin {name!r} failed to load: {why_failed(found.failures[name])}"
        warnings.warn(message, KcframeWarning, stacklevel=2)
    return found


def manager() -> pluggy.PluginManager:
    """The manager that every plugin is registered with, and that every hook is called through."""
    PLUGINS.load_installed(_disabled_now())
    return PLUGINS


inheritance.append(lambda: partial(_disable, _disabled.get()))


def _disable(names: tuple[str, ...] | None) -> None:
    _disabled.set(names)


def offers(
    kind: type[T], settings: Settings | None = None, *, where: Callable[[T], bool] | None = None
) -> list[T]:
    """The usable offers of one class, from all plugins but those that `settings` disable.

    `where` is asked first, since telling whether an offer is usable may import its library.
    """
    with nullcontext() if settings is None else disabling(settings.disable):
        wanted = filter(where, registry().all(kind))
        return [offer for offer in wanted if not why_unavailable(offer)]


def backend_of(settings: Settings) -> Contender | None:
    """The Backend or Compiler that the settings name; None for `auto`."""
    with disabling(settings.disable):
        return (
            None if settings.backend == "auto" else registry().backend_or_compiler(settings.backend)
        )


@contextmanager
def disabling(names: tuple[str, ...]) -> Iterator[None]:
    """A stranger's plugin that is disabled stays so in inner work, since it may crash on import.

    The bundled ones do not: the small compilations inside a query need them.
    """
    outer = _disabled.get()
    if outer is None:
        outer = disabled_by_default() if isinstance(names, NoneNamed) else ()
    kept = (name for name in outer if name not in names and not PLUGINS.is_bundled(name))
    token = _disabled.set((*names, *kept))
    try:
        yield
    finally:
        _disabled.reset(token)


@contextmanager
def registered(plugin: object) -> Iterator[None]:
    """Use a plugin that is not installed, such as a module or object in a test, for a while."""
    name = f"{getattr(plugin, '__name__', type(plugin).__name__)}@{id(plugin):x}"
    PLUGINS.register_guest(plugin, name)
    try:
        if error := _up_to_date().failures.get(name):
            raise error
        yield
    finally:
        PLUGINS.unregister(name=name)
