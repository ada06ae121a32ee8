"""Dataclasses that cost nothing at start-up.

Importing `dataclasses` and generating each class's methods would take a quarter of a short run.
A Record has general methods instead, and describes itself to `dataclasses` only when that asks.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast, dataclass_transform

_REQUIRED: Any = object()


class _Made:
    def __init__(self, make: Callable[[], object]) -> None:
        self.make = make


def field(*, default_factory: Callable[[], object]) -> Any:
    return _Made(default_factory)


class _OfTheDataclass:
    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, _: object, owner: Any) -> Any:
        if not owner._defaults:
            raise AttributeError(self._name)
        if self._name != "__signature__":
            return getattr(_as_dataclass(owner), self._name)
        import inspect

        return (
            inspect.signature(_as_dataclass(owner)) if owner.__init__ is Record.__init__ else None
        )


@dataclass_transform(eq_default=False, field_specifiers=(field,))
class Record:
    """Like `@dataclass(eq=False)`. The fields after `_: KW_ONLY` have only keywords."""

    _defaults: ClassVar[dict[str, Any]] = {}
    _is_frozen: ClassVar[bool] = False
    __match_args__: ClassVar[tuple[str, ...]] = ()
    if not TYPE_CHECKING:
        __signature__ = _OfTheDataclass()
        __dataclass_fields__ = _OfTheDataclass()
        __dataclass_params__ = _OfTheDataclass()

    def __init_subclass__(cls, *, kw_only: bool = False) -> None:
        cls._defaults, positional = dict(cls._defaults), list(cls.__match_args__)
        for name, kind in cls.__annotations__.items():
            kw_only |= name == "_"
            if name != "_" and "ClassVar" not in str(kind):
                positional += [name] * (not kw_only and name not in cls._defaults)
                cls._defaults[name] = vars(cls).get(name, _REQUIRED)
        type.__setattr__(cls, "__match_args__", tuple(positional))

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        given = dict(zip(self.__match_args__, arguments, strict=False)) | keywords
        values = self._defaults | given
        fits = len(given) == len(arguments) + len(keywords) and len(values) == len(self._defaults)
        if not fits or any(each is _REQUIRED for each in values.values()):
            # This raises the usual TypeError.
            _as_dataclass(cast(Any, type(self)))(*arguments, **keywords)
        vars(self).update({n: e.make() if type(e) is _Made else e for n, e in values.items()})

    def replaced(self, **changes: Any) -> Self:
        """A copy with these fields changed, as `dataclasses.replace` gives."""
        return type(self)(**self._values() | changes)

    __replace__ = replaced

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._defaults}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._values().items())
        return f"{type(self).__qualname__}({fields})"


class FrozenRecord(Record):
    """Like `@dataclass(frozen=True)`."""

    _is_frozen = True

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return self._values() == other._values()

    def __hash__(self) -> int:
        return hash(tuple(self._values().values()))

    def __setattr__(self, name: str, value: object = None) -> None:
        from dataclasses import FrozenInstanceError

        raise FrozenInstanceError(f"cannot change the field {name!r}")

    __delattr__ = __setattr__


@cache
def _as_dataclass(record: Any) -> type:
    import dataclasses

    kinds = {n: k for base in record.__mro__[-2::-1] for n, k in base.__annotations__.items()}
    fields = []
    for name, default in record._defaults.items():
        how: dict[str, Any] = {"kw_only": name not in record.__match_args__}
        if default is not _REQUIRED:
            how |= (
                {"default_factory": default.make}
                if type(default) is _Made
                else {"default": default}
            )
        fields.append((name, kinds[name], dataclasses.field(**how)))
    return dataclasses.make_dataclass(record.__name__, fields, frozen=record._is_frozen)
