"""The hook specifications. A plugin implements any of them, marked with `hookimpl`."""

from collections.abc import Callable, Iterable
from typing import Protocol

import pluggy

from kcframe._plugins.hooks import PROJECT
from kcframe._plugins.offers import (
    Backend,
    Command,
    Compiler,
    Form,
    Order,
    Reader,
    Schedule,
    Semantics,
    Technique,
    VtreeShape,
    Writer,
)

_hookspec = pluggy.HookspecMarker(PROJECT)


class Hooks(Protocol):
    @_hookspec
    def kcframe_backends(self) -> Iterable[Backend]:
        """Bottom-up backends, for `--backend`."""

    @_hookspec
    def kcframe_compilers(self) -> Iterable[Compiler]:
        """Whole-problem compilers, also for `--backend`."""

    @_hookspec
    def kcframe_readers(self) -> Iterable[Reader]:
        """File formats, for `--format`."""

    @_hookspec
    def kcframe_writers(self) -> Iterable[Writer]:
        """File formats, for `export`."""

    @_hookspec
    def kcframe_orders(self) -> Iterable[Order]:
        """Variable orders, for `--order`."""

    @_hookspec
    def kcframe_vtrees(self) -> Iterable[VtreeShape]:
        """Vtree shapes, for `--vtree`."""

    @_hookspec
    def kcframe_schedules(self) -> Iterable[Schedule]:
        """Apply orders, for `--schedule`."""

    @_hookspec
    def kcframe_techniques(self) -> Iterable[Technique]:
        """Techniques, for `--with`."""

    @_hookspec
    def kcframe_forms(self) -> Iterable[Form]:
        """The techniques' own compiled forms, for loading saved files."""

    @_hookspec
    def kcframe_commands(self) -> Iterable[Command]:
        """More commands on a model."""

    @_hookspec
    def kcframe_semantics(self) -> Iterable[Semantics]:
        """How to approximate more kinds of constraint."""


def checked_hooks(plugin: object, name: str) -> dict[str, list[Callable[..., object]]]:
    """Each hook's implementations. Raises if the plugin has one that is unknown or does not fit."""
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(Hooks)
    manager.register(plugin, name)
    manager.check_pending()
    callers = manager.get_hookcallers(plugin) or ()
    return {hook.name: [each.function for each in hook.get_hookimpls()] for hook in callers}
