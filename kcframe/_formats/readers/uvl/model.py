"""The meaning of a UVL outline: a feature tree, its imports and its constraints."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._formats.readers import infix
from kcframe._formats.readers.infix import Token
from kcframe._formats.readers.tokens import check_size, number, shown
from kcframe._formats.readers.uvl.outline import Line, outline
from kcframe._model.logic import Constraint, any_of, as_constraint
from kcframe._model.problem import Problem
from kcframe._model.sums import total
from kcframe._model.variable import Variable

MAX_IMPORT_DEPTH = 50
MAX_IMPORTS = 10_000

_SECTIONS = ("namespace", "include", "imports", "features", "constraints")
_GROUPS = ("mandatory", "optional", "or", "alternative")
_ARITHMETIC = ("==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "number", "text")
# Up to here "at most one" is pairs of clauses, which propagate best; beyond, one linear sum.
_PAIRWISE_UP_TO = 8


def read(source: Source) -> Problem:
    problem = Problem()
    problem.add(_File(source, problem, "", [], []).root)
    return problem


def _plain(name: Token) -> str:
    return name.text.replace('"', "")


class _File:
    """Adds one file's features to the problem, with `prefix` before their names."""

    def __init__(
        self,
        source: Source,
        problem: Problem,
        prefix: str,
        importers: list[Path],
        opened: list[Path],
    ) -> None:
        self._source, self._problem, self._prefix = source, problem, prefix
        self._chain, self._opened = [*importers, Path(source.name).resolve()], opened
        self._imports: dict[str, list[str]] = {}
        self._rules: list[Sequence[Token]] = []
        sections = self._sections()
        for line in sections.get("imports", ()):
            self._import(line)
        if len(roots := sections.get("features", [])) != 1:
            raise source.error("'features' needs exactly one root", roots[1].number if roots else 1)
        self.root = self._tree(roots[0])
        for line in sections.get("constraints", ()):
            self._rules.append(list(_continued(line)))
        for rule in self._rules:
            self._constrain(rule)

    def _sections(self) -> dict[str, list[Line]]:
        sections: dict[str, list[Line]] = {}
        for line in outline(self._source):
            word, *rest = (token.text for token in line.tokens)
            if word not in _SECTIONS or word in sections or len(rest) != (word == "namespace"):
                message = f"expected one each of {', '.join(_SECTIONS)}, not {shown(word)}"
                raise self._source.error(message, line.number)
            if word == "namespace" and line.children:
                raise self._source.error(
                    "nothing belongs under a namespace", line.children[0].number
                )
            sections[word] = line.children
        return sections

    def _import(self, line: Line) -> None:
        path, *alias = line.tokens
        if (
            line.children
            or {t.kind for t in line.tokens} != {"name"}
            or [t.text for t in alias[:-1]] != ["as"] * bool(alias)
        ):
            raise self._source.error("expected 'model' or 'model as name'", line.number)
        self._imports[_plain(line.tokens[-1])] = _plain(path).split(".")

    def _tree(self, top: Line) -> Variable:
        root = self._feature(top)
        pending = [(root, top)]
        while pending:
            parent, line = pending.pop()
            below: list[tuple[Variable, Line]] = []
            for group in line.children:
                members = [self._feature(member) for member in group.children]
                self._group(group, parent, members)
                below += zip(members, group.children, strict=True)
            pending += reversed(below)
        return root

    def _feature(self, line: Line) -> Variable:
        name, *rest = line.tokens
        if (
            rest
            and rest[0].kind == "name"
            and name.text in ("Boolean", "Integer", "Real", "String")
        ):
            if name.text != "Boolean":
                raise self._source.error(f"{name.text} features are not supported", name.line)
            name, *rest = rest
        if name.kind != "name" or name.text in _GROUPS:
            raise self._source.error(f"expected a feature, not {shown(name.text)}", name.line)
        if rest and rest[0].text == "cardinality":
            raise self._source.error("feature cardinality is not supported", name.line)
        if rest and (rest[0].kind, rest[-1].kind) != ("{", "}"):
            message = f"unexpected {shown(rest[0].text)}; put a name like this in double quotes"
            raise self._source.error(message, name.line)
        feature = self._declared(name)
        for key, *value in _items(rest[1:-1]):
            self._attribute(feature, key, value)
        return feature

    def _declared(self, name: Token) -> Variable:
        alias, _, root = _plain(name).rpartition(".")
        if alias in self._imports:
            imported = self._mounted(alias, name.line)
            if imported.name != self._prefix + _plain(name):
                raise self._source.error(f"{root!r} is not the root of {alias!r}", name.line)
            return imported
        try:
            check_size(len(self._problem.variables))
            return self._problem.boolean(self._prefix + _plain(name))
        except InputError as error:
            raise self._source.error(str(error), name.line) from None

    def _mounted(self, alias: str, line: int) -> Variable:
        *folders, stem = self._imports[alias]
        if any(re.search(r"[/\\\0]", part) or not part for part in (*folders, stem)):
            raise self._source.error("an import must be names joined by dots", line)
        path = Path(self._source.name).parent.joinpath(*folders, f"{stem}.uvl")
        if path.resolve() in self._chain:
            raise self._source.error(f"{path} imports itself", line)
        self._opened.append(path)
        if len(self._chain) > MAX_IMPORT_DEPTH or len(self._opened) > MAX_IMPORTS:
            message = (
                f"imports are over the limit of {MAX_IMPORT_DEPTH} deep or {MAX_IMPORTS:,} in all"
            )
            raise self._source.error(message, line)
        try:
            source = Source.open(path, self._source.options)
        except InputError as error:
            raise self._source.error(str(error), line) from None
        return _File(
            source, self._problem, f"{self._prefix}{alias}.", self._chain, self._opened
        ).root

    def _attribute(self, feature: Variable, key: Token, value: list[Token]) -> None:
        if key.text == "constraint":
            self._rules.append(value or [key._replace(kind="")])
        elif key.text == "constraints":
            if not value or (value[0].kind, value[-1].kind) != ("[", "]"):
                raise self._source.error("expected 'constraints [a, b]'", key.line)
            self._rules += _items(value[1:-1])
        elif _plain(key) == self._source.options.cost_attribute:
            try:
                amount = number("".join(token.text for token in value).strip("'"))
            except InputError as error:
                raise self._source.error(f"{key.text}: {error}", key.line) from None
            self._problem.add_cost(amount, when={feature.name: True})

    def _group(self, group: Line, parent: Variable, members: list[Variable]) -> None:
        kind = group.tokens[0]
        if len(group.tokens) > 1 or not (kind.kind == "range" or kind.text in _GROUPS):
            message = f"expected {', '.join(_GROUPS)} or [n..m], not {shown(kind.text)}"
            raise self._source.error(message, group.number)
        if not members:
            raise self._source.error(f"the group {kind.text} has no features", group.number)
        size, add = len(members), self._problem.add
        named = {
            "mandatory": (size, size),
            "optional": (0, size),
            "or": (1, size),
            "alternative": (1, 1),
        }
        bounds = [
            size if each == "*" else int(each) for each in re.findall(r"[0-9]+|\*", kind.text)
        ]
        least, most = named.get(kind.text) or (bounds[0], bounds[-1])
        add(*(member.implies(parent) for member in members))
        if least == size:
            add(*(parent.implies(member) for member in members))
        elif least == 1:
            add(any_of([~parent, *members]))
        elif least > 1:
            add(total(members) >= least * parent)
        if most == 1 and size <= _PAIRWISE_UP_TO:
            add(*(~a | ~b for a, b in combinations(members, 2)))
        elif most < size:
            add(total(members) <= most)

    def _constrain(self, rule: Sequence[Token]) -> None:
        for token in rule:
            if token.kind in _ARITHMETIC:
                message = f"arithmetic and text constraints are not supported: {shown(token.text)}"
                raise self._source.error(message, token.line)
        self._problem.add(
            infix.parse(rule, self._atom, self._source, implication_groups_right=False)
        )

    def _atom(self, token: Token) -> Constraint:
        try:
            return as_constraint(self._problem[self._prefix + _plain(token)])
        except InputError as error:
            raise self._source.error(str(error), token.line) from None


def _continued(line: Line) -> Iterator[Token]:
    """A constraint's tokens, with those of any lines indented under it."""
    pending = [line]
    while pending:
        line = pending.pop()
        yield from line.tokens
        pending += reversed(line.children)


def _items(tokens: Sequence[Token]) -> list[list[Token]]:
    """Split at the commas outside brackets."""
    items: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.kind in ("(", "[", "{")) - (token.kind in (")", "]", "}"))
        if token.kind == "," and depth == 0:
            items.append([])
        else:
            items[-1].append(token)
    return [item for item in items if item]
