"""Settings: arguments first, then KCFRAME_* variables, then kcframe.toml, then defaults."""

import math
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypedDict

from kcframe._errors import InputError, unknown
from kcframe._replaceable import Replaceable

_PREFIX = "KCFRAME_"
_DEFAULT_FILE = "kcframe.toml"

Asked = Literal["queries", "projection", "count", "weight", "floats"]


class NoneNamed(tuple[str, ...]):
    """The default of `disable`. Unlike an empty one that is given, it overrides nothing."""


_NONE_NAMED = NoneNamed()


@dataclass(frozen=True, kw_only=True)
class Settings(Replaceable):
    """How to compile. None leaves the choice to the backend, or sets no limit."""

    backend: str = "auto"
    techniques: tuple[str, ...] = ()
    order: str | None = None
    vtree: str | None = None
    schedule: str | None = None
    reorder: bool | None = None
    simplify: bool = True
    seed: int = 0
    trace: bool = False
    timeout: float | None = None
    memory: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The plugins' own options, as "OFFER.OPTION"."""
    disable: tuple[str, ...] = _NONE_NAMED
    """The plugins that are not to be loaded. By default, the strangers' that the user disabled."""
    node_budget: int | None = None
    """Set by a technique: the backend should raise LimitError once it holds about so many nodes."""
    threads: int | None = None
    """How many a backend may keep busy; see `usable_threads`."""
    asked: Asked = "queries"
    """What the result must answer. "count" and "weight" want one number, with no assumptions, and
    "projection" only the queries about the problem's shown variables. "floats" wants only an
    evaluator, and reaches only a backend that is `floats_only`."""

    @property
    def usable_threads(self) -> int:
        """`threads`, or else this process's cores."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1


def bottom_up_settings(settings: Settings) -> list[str]:
    """The names of the settings that are given, and that only a bottom-up backend has a use for."""
    given = [name for name in ("order", "vtree", "schedule", "trace") if getattr(settings, name)]
    return given if settings.reorder is None else [*given, "reorder"]


class Options(TypedDict, total=False):
    """The settings as keyword arguments; None counts as not given."""

    backend: str | None
    techniques: list[str] | tuple[str, ...] | None
    order: str | None
    vtree: str | None
    schedule: str | None
    reorder: bool | None
    simplify: bool | None
    seed: int | None
    trace: bool | None
    timeout: float | None
    memory: int | str | None
    threads: int | None
    options: Mapping[str, object] | None
    disable: list[str] | tuple[str, ...] | None
    config: str | os.PathLike[str] | None


class Located(NamedTuple):
    """An option's value from a file, which can be checked only once the plugins are loaded."""

    value: object
    where: str


def _name(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("a name")
    return value.strip()


def _names(value: object) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise ValueError("a list of names")
    return tuple(dict.fromkeys(name.strip() for name in names if name.strip()))


def _switch(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "1", "yes", "on", "false", "0", "no", "off"):
        raise ValueError("true or false")
    return word in ("true", "1", "yes", "on")


def _whole(value: object) -> int:
    if not re.fullmatch(r"-?[0-9]+", str(value).strip()):
        raise ValueError("a whole number")
    return int(str(value))


def _positive(value: object) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,5}", str(value).strip()):
        raise ValueError("a whole number from 1 up")
    return int(str(value))


def _real(value: object) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(str(value))):
            return number
    raise ValueError("a number")


def _seconds(value: object) -> float:
    try:
        seconds = float(str(value))
    except ValueError:
        seconds = 0
    if not 0 < seconds < math.inf:
        raise ValueError("a positive number of seconds")
    return seconds


def _size(value: object) -> int:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]*)?) *(?:([kmgt])i?)?b?", str(value).strip().lower())
    size = int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")) if match else 0
    if size <= 0:
        raise ValueError("a size such as 500M or 4G")
    return size


_PARSERS: dict[str, Callable[[object], Any]] = {
    "backend": _name,
    "techniques": _names,
    "order": _name,
    "vtree": _name,
    "schedule": _name,
    "reorder": _switch,
    "simplify": _switch,
    "seed": _whole,
    "trace": _switch,
    "timeout": _seconds,
    "memory": _size,
    "disable": _names,
    "threads": _positive,
}


def parsed(key: str, value: object, where: str = "") -> Any:
    """One setting in its proper type; `where` starts the message if it is wrong."""
    if key not in _PARSERS:
        raise InputError(f"{where}{unknown('setting', key, _PARSERS)}")
    return _checked(_PARSERS[key], key, value, where)


def parsed_like(default: object, key: str, value: object, where: str = "") -> Any:
    """A plugin's option in the type of its default."""
    parsers = {bool: _switch, int: _whole, float: _real, str: _name, tuple: _names}
    return _checked(parsers[type(default)], key, value, where)


def _checked(parse: Callable[[object], Any], key: str, value: object, where: str) -> Any:
    try:
        return parse(value)
    except ValueError as expected:
        raise InputError(f"{where}{key} must be {expected}, not {value!r}") from None


def resolve(options: Mapping[str, Any]) -> Settings:
    """The settings that hold, given these options."""
    given = {key: value for key, value in options.items() if value is not None}
    environment = {
        name: value for name, value in os.environ.items() if name.startswith(_PREFIX) and value
    }
    from_environment = environment.pop(f"{_PREFIX}CONFIG", None)
    path = given.pop("config", from_environment)
    values: dict[str, Any] = {}
    if path is not None or os.path.isfile(_DEFAULT_FILE):
        values = _from_file(str(path or _DEFAULT_FILE))
    for name, text in environment.items():
        key = name.removeprefix(_PREFIX).lower()
        if key in _PARSERS or _looks_like_a_setting(key):
            values[key] = parsed(key, text, f"{name}: ")
    values.setdefault("disable", ())
    values["options"] = values.get("options", {}) | dict(given.pop("options", {}))
    return Settings(**values | {key: parsed(key, value) for key, value in given.items()})


def _looks_like_a_setting(key: str) -> bool:
    """Other programs may use the same prefix, so only a likely misspelling is an error."""
    import difflib

    return bool(difflib.get_close_matches(key, _PARSERS, cutoff=0.75))


def disabled_by_default() -> tuple[str, ...]:
    """What the environment or the file disables. Their faults are left for `resolve` to report."""
    try:
        return resolve({}).disable
    except InputError:
        return ()


def _from_file(path: str) -> dict[str, Any]:
    # tomllib is slow to import, and most runs have no such file.
    from kcframe._files.toml import Toml

    file = Toml(path)
    values: dict[str, Any] = {"options": {}}
    for key, value in file.table.items():
        if isinstance(value, dict):
            for name, each in value.items():
                values["options"][f"{key}.{name}"] = Located(each, file.where(key, name))
        else:
            values[key] = parsed(key, value, file.where(key))
    return values
