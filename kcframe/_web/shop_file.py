"""The file that says how a model looks to customers. docs/shop.md specifies it."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kcframe._errors import InputError, unknown
from kcframe._files.toml import Toml
from kcframe._model.problem import Problem
from kcframe._model.values import Value, amount_of, spell
from kcframe._model.variable import ABSENT, Variable

WORDS = {
    "yes": "Yes",
    "no": "No",
    "back": "Back",
    "next": "Next",
    "steps": "Steps",
    "options": "Options",
    "summary": "Summary",
    "total": "Total",
    "base_price": "Base price",
    "range": "Your choices allow",
    "needs_changes": "Needs other changes",
    "required": "Required",
    "unavailable": "Not available",
    "conflict": "This does not go with your other choices.",
    "changes": "To have it, we would change:",
    "effects": "These would then change too:",
    "accept": "Make these changes",
    "keep": "Keep my choices",
    "also_changed": "We also changed:",
    "dropped": "We had to leave this out of your link:",
    "reset": "Start again",
    "print": "Print",
    "download": "Download",
    "finish": "Finish",
    "finished": "Your configuration has gone to the shop.",
    "failed": "Something went wrong. Please try again.",
}
_WORD_FOR_KEY = {"true": "yes", "yes": "yes", "false": "no", "no": "no"}
_KEYS = ("title", "logo", "picture", "language", "currency", "embed", "hide")
_TABLES = ("colours", "steps", "options", "totals", "rules", "words")
_COLOURS = ("accent", "background", "card", "text")
_MEDIA_TYPES = {
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
}
_COLOUR = r"#([0-9a-fA-F]{3}){1,2}"
_LANGUAGE = r"[a-z]{2,3}(-[A-Z][a-z]{3})?(-[A-Z]{2}|-[0-9]{3})?"
_ORIGIN = r"https?://[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]{1,5})?"
_OPTIONS_PER_STEP = 8


@dataclass(frozen=True)
class Look:
    """How an option, a value or a total is shown. Pictures are given by their addresses."""

    label: str
    description: str = ""
    picture: str = ""
    layer: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Step:
    title: str
    description: str
    options: list[str]


@dataclass(frozen=True)
class Picture:
    content: bytes
    media_type: str


def readable(name: str) -> str:
    text = name.replace("_", " ").strip()
    return text[:1].upper() + text[1:]


class _Table:
    """A table of the file, whose errors name the line."""

    def __init__(self, file: Toml, content: dict[str, Any], keys: tuple[str, ...] = ()) -> None:
        self._file, self.content, self._keys = file, content, keys

    @contextmanager
    def blaming(self, key: str, item: str | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            place = self._file.where_exactly(*self._keys, key, item=item)
            raise InputError(f"{place}{error}") from None

    def allowing(self, valid: Collection[str], kind: str = "key") -> _Table:
        for key in self.content:
            if key not in valid:
                with self.blaming(key):
                    raise unknown(kind, key, valid)
        return self

    def table(self, key: str, *, or_label: bool = False) -> _Table:
        content = self.content.get(key, {})
        if or_label and isinstance(content, str):
            content = {"label": content}
        self.require(isinstance(content, dict), key, "a table")
        return _Table(self._file, content, (*self._keys, key))

    def text(self, key: str, default: str = "") -> str:
        found = self.content.get(key, default)
        self.require(isinstance(found, str), key, "a text in quotes")
        return str(found)

    def code(self, key: str, pattern: str, example: str) -> str:
        found = self.text(key)
        fits = key not in self.content or re.fullmatch(pattern, found) is not None
        self.require(fits, key, f'written like "{example}"')
        return found

    def texts(self, key: str) -> list[str]:
        found = self.content.get(key, [])
        fits = isinstance(found, list) and all(isinstance(each, str) for each in found)
        self.require(fits, key, "a list of texts in quotes")
        return list(found)

    def require(self, holds: bool, key: str, expected: str) -> None:
        if not holds:
            with self.blaming(key):
                raise InputError(f"{key!r} must be {expected}")


class ShopFile:
    """The file's content, checked against the model, with what it leaves out filled in."""

    def __init__(
        self, path: str, problem: Problem, order: list[str], conditional: Container[str]
    ) -> None:
        """`order` is for the options that the file puts into no step."""
        file = Toml(path)
        top = _Table(file, file.table).allowing([*_KEYS, *_TABLES])
        self._folder = Path(path).parent.resolve()
        self._addresses: dict[Path, str] = {}
        self.pictures: dict[str, Picture] = {}
        """By address. They are read now, so that no request ever leads to the disk."""

        words = top.table("words").allowing(WORDS, "word")
        self.words = {key: words.text(key, english) for key, english in WORDS.items()}
        self.title = top.text("title", self.words["options"])
        self.logo, self.picture = self._picture(top, "logo"), self._picture(top, "picture")
        self.language = top.code("language", _LANGUAGE, "en-GB") or "en"
        self.currency = top.code("currency", "[A-Z]{3}", "EUR")
        colours = top.table("colours").allowing(_COLOURS)
        self.colours = {key: colours.code(key, _COLOUR, "#1f6f5c") for key in colours.content}
        self.origins = top.texts("embed")
        fit = all(re.fullmatch(_ORIGIN, each) for each in self.origins)
        top.require(fit, "embed", 'a list of origins like "https://shop.example", with no path')

        options = top.table("options").allowing({v.name: v for v in problem.variables}, "option")
        self.options: dict[str, Look] = {}
        self.values: dict[str, dict[Value, Look]] = {}
        """Those that can be chosen, which leaves out a conditional option's `absent`."""
        self.off: dict[str, Value] = {}
        """For each yes-or-no option, the value that means no. It is the first of its `values`."""
        for variable in problem.variables:
            table = options.table(variable.name, or_label=True)
            self._read_option(table, variable, is_conditional=variable.name in conditional)
        self.steps = self._steps(top, problem, order)

        totals = top.table("totals").allowing(problem.totals, "total")
        self.totals = {
            name: self._look(
                totals.table(name, or_label=True).allowing(["label", "unit"]), readable(name)
            )
            for name in problem.totals
            if name not in top.texts("hide")
        }
        self._rules = top.table("rules")

    def rule_texts(self, names: Collection[str]) -> dict[str, str]:
        """What the file says in place of some of these names."""
        self._rules.allowing(names, "rule")
        return {name: self._rules.text(name) for name in self._rules.content}

    def plain_label(self, key: str, unit: str = "") -> str:
        """For a value that is spelt so, and has no label in the file."""
        if word := _WORD_FOR_KEY.get(key):
            return self.words[word]
        if amount_of(key) is None:
            return readable(key)
        return f"{key} {unit}".strip()

    def _read_option(self, table: _Table, variable: Variable, *, is_conditional: bool) -> None:
        table.allowing(["label", "description", "picture", "layer", "unit", "values"])
        look = self.options[variable.name] = self._look(table, readable(variable.name))
        if look.unit and all(amount_of(spell(each)) is None for each in variable.values):
            with table.blaming("unit"):
                raise InputError(f"{variable.name!r} has no numbers, so it takes no unit")
        looks = {each: Look(self.plain_label(spell(each), look.unit)) for each in variable.values}
        if is_conditional:
            looks.pop(ABSENT, None)
        if variable._yes is not None and len(looks) == 2:
            off = next(each for each in looks if each != variable._yes)
            looks = {off: Look(self.words["no"]), variable._yes: Look(self.words["yes"])}
            self.off[variable.name] = off
        values, described = table.table("values"), set[Value]()
        for key in values.content:
            with values.blaming(key):
                value = variable._parse(key)
                if value not in looks:
                    raise InputError(f"customers do not see {variable.name!r} while it is absent")
                if value in described:
                    raise InputError(f"the value {spell(value)!r} is listed twice")
            described.add(value)
            own = values.table(key, or_label=True)
            own.allowing(["label", "description", "picture", "layer"])
            looks[value] = self._look(own, looks[value].label)
        self.values[variable.name] = looks

    def _look(self, table: _Table, label: str) -> Look:
        return Look(
            table.text("label", label),
            table.text("description"),
            self._picture(table, "picture"),
            self._picture(table, "layer"),
            table.text("unit"),
        )

    def _steps(self, top: _Table, problem: Problem, order: list[str]) -> list[Step]:
        placed: set[str] = set()

        def place(table: _Table, key: str, others: Collection[str] = ()) -> list[str]:
            names = table.texts(key)
            for name in names:
                with table.blaming(key, name):
                    if name not in problem and name not in others:
                        raise unknown("option", name, [*self.options, *others])
                    if name in placed:
                        raise InputError(f"{name!r} is listed twice")
                placed.add(name)
            return names

        place(top, "hide", problem.totals)
        steps, tables = [], top.table("steps")
        for title in tables.content:
            table = tables.table(title).allowing(["description", "show"])
            steps.append(Step(title, table.text("description"), place(table, "show")))
            tables.require(bool(steps[-1].options), title, "a step with some option to `show`")
        rest = [name for name in order if name not in placed]
        for number, start in enumerate(range(0, len(rest), _OPTIONS_PER_STEP), 1):
            title = self.words["options"]
            if len(rest) > _OPTIONS_PER_STEP:
                title += f" {number}"
            steps.append(Step(title, "", rest[start : start + _OPTIONS_PER_STEP]))
        return steps

    def _picture(self, table: _Table, key: str) -> str:
        if key not in table.content:
            return ""
        name = table.text(key)
        with table.blaming(key):
            if "\0" in name:
                raise InputError(f"{name!r} is no file's name")
            path = Path(os.path.realpath(self._folder / name))
            if path not in self._addresses:
                address = f"pictures/{len(self.pictures)}{path.suffix.lower()}"
                self.pictures[address] = self._read_picture(name, path)
                self._addresses[path] = address
        return self._addresses[path]

    def _read_picture(self, name: str, path: Path) -> Picture:
        if not path.is_relative_to(self._folder):
            raise InputError(f"the picture {name!r} leads out of this file's folder")
        if path.suffix.lower() not in _MEDIA_TYPES:
            raise InputError(f"the picture {name!r} must be one of {', '.join(_MEDIA_TYPES)}")
        try:
            if not path.is_file():
                raise InputError(f"there is no picture {name!r}")
            return Picture(path.read_bytes(), _MEDIA_TYPES[path.suffix.lower()])
        except OSError as error:
            raise InputError(f"cannot read the picture {name!r}: {error.strerror}") from None
