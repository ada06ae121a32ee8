"""The one plugin manager, which loads the bundled plugins and strangers' alike."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection
from functools import cached_property, partial
from importlib import metadata
from types import ModuleType
from typing import Any

import pluggy

from kcframe._errors import UnsupportedError, unknown
from kcframe._plugins.hooks import API_VERSION, PROJECT, Hooks
from kcframe._running.context import inheritance

# The attribute that `hookimpl` sets.
_MARK = f"{PROJECT}_impl"


class Plugins(pluggy.PluginManager):
    """It checks each plugin, and counts its own changes, so that offers can be kept until then."""

    def __init__(self) -> None:
        super().__init__(PROJECT)
        self.add_hookspecs(Hooks)
        self.lock = threading.RLock()
        self.revision = 0
        self._tried: dict[str, BaseException | None] = {}

    def register(self, plugin: object, name: str | None = None) -> str | None:
        _check_version(plugin)
        self.revision += 1
        try:
            name = super().register(plugin, name)
            self.check_pending()
        except pluggy.PluginValidationError:
            if self.is_registered(plugin):
                self.unregister(plugin)
            raise
        return name

    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        """pluggy inspects every name closely, and most of a module's names are plainly no hook."""
        if isinstance(plugin, ModuleType) and not hasattr(getattr(plugin, name, None), _MARK):
            return None
        return super().parse_hookimpl_opts(plugin, name)

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> pluggy.HookspecOpts | None:
        if module_or_class is Hooks and name.startswith("_"):
            return None
        return super().parse_hookspec_opts(module_or_class, name)

    def unregister(self, plugin: object | None = None, name: str | None = None) -> Any:
        self.revision += 1
        return super().unregister(plugin, name)

    def add_hookcall_monitoring(self, before: Any, after: Any) -> Callable[[], None]:
        self.revision += 1
        return super().add_hookcall_monitoring(before, after)

    @cached_property
    def installed(self) -> dict[str, metadata.EntryPoint]:
        """The bundled ones first, so that a clash is blamed on the newcomer."""
        points = list(metadata.entry_points(group=PROJECT))
        if len(distributions := {point.dist for point in points}) > 1:
            ours = {each for each in distributions if each and each.name == PROJECT}
            points.sort(key=lambda point: point.dist not in ours)
        found: dict[str, metadata.EntryPoint] = {}
        for point in points:
            found[f"{point.name} ({point.value})" if point.name in found else point.name] = point
        return found

    def is_bundled(self, name: str) -> bool:
        point = self.installed.get(name)
        return point is not None and point.dist is not None and point.dist.name == PROJECT

    def guests(self) -> dict[str, object]:
        """The plugins that a program has registered itself."""
        pairs = self.list_name_plugin()
        return {n: each for n, each in pairs if each is not None and n not in self.installed}

    def names(self) -> list[str]:
        return [*filter(self.has_plugin, self.installed), *self.guests()]

    def call(self, hook: str, plugins: Collection[str]) -> Any:
        """As `subset_hook_caller` would, but that overlooks hooks that are marked by `specname`."""
        implementations = getattr(self.hook, hook).get_hookimpls()
        chosen = [each for each in implementations if each.plugin_name in plugins]
        return self._hookexec(hook, chosen, {}, False)

    def removed(self) -> list[str]:
        """The installed plugins that a program has blocked or unregistered."""
        loaded = [name for name, error in self._tried.items() if error is None]
        blocked = [name for name in self.installed if self.is_blocked(name)]
        return blocked + [name for name in loaded if not self.has_plugin(name)]

    def load_installed(self, disabled: Collection[str]) -> dict[str, BaseException]:
        """Gives the error of each that cannot be loaded. A disabled one is never imported."""
        if misspelt := set(disabled).difference(self.installed):
            raise unknown("plugin to disable", min(misspelt), self.installed)
        wanted = [n for n in self.installed if n not in disabled and not self.is_blocked(n)]
        with self.lock:
            tried_before = len(self._tried)
            # pluggy calls the plugin first that it got last.
            for name in reversed(wanted):
                if name not in self._tried:
                    self._load(name)
            if 0 < tried_before < len(self._tried):
                self._put_installed_first()
            return {name: error for name in wanted if (error := self._tried[name])}

    def _load(self, name: str) -> None:
        self._tried[name] = None
        try:
            self.register(self.installed[name].load(), name)
        except (Exception, SystemExit) as error:
            self._tried[name] = error

    def register_guest(self, plugin: object, name: str) -> None:
        """Its offers come after the installed ones, unless it says `tryfirst`."""
        with self.lock:
            self.register(plugin, name)
            self._put_installed_first()

    def _put_installed_first(self) -> None:
        for name in filter(self.has_plugin, reversed(self.installed)):
            self.register(self.unregister(name=name), name)


def _check_version(plugin: object) -> None:
    needed = getattr(plugin, "KCFRAME_API", 1)
    if type(needed) is not int or needed < 1:
        raise ValueError(f"KCFRAME_API must be a whole number from 1 up, not {needed!r}")
    if needed > API_VERSION:
        raise UnsupportedError(
            f"it needs version {needed} of the hook API, and this kcframe has {API_VERSION}; "
            "upgrade kcframe, or disable the plugin"
        )


def _take_over(guests: dict[str, object], removed: list[str]) -> None:
    for name in removed:
        PLUGINS.set_blocked(name)
    for name, guest in guests.items():
        if not PLUGINS.has_plugin(name):
            PLUGINS.register(guest, name)


PLUGINS = Plugins()
inheritance.append(lambda: partial(_take_over, PLUGINS.guests(), PLUGINS.removed()))
