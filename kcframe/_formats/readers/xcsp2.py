"""XCSP 2.1: tables, soft tables as costs, predicates and all-different."""

from __future__ import annotations

from array import array
from itertools import chain

from kcframe._errors import InputError, unknown
from kcframe._files.source import Source
from kcframe._formats.readers.markup import Element, at, document
from kcframe._formats.readers.piecewise import gathered, total_within
from kcframe._formats.readers.tokens import (
    INTEGER,
    STEPS_PER_VALUE,
    check_size,
    integer,
    integers,
    shown,
    spend,
)
from kcframe._formats.readers.tuples import TupleReader
from kcframe._model.assembly import (
    add_rule,
    charge,
    declare,
)
from kcframe._model.logic import Constraint, Origin
from kcframe._model.problem import Problem
from kcframe._model.sequences import AllDifferent
from kcframe._model.table import ANY, Table
from kcframe._model.variable import Domain, Variable, domain_of

_NEVER = float("inf")


def read(source: Source) -> Problem:
    with document(source) as root:
        return _Reader(source, root).problem


def _cost(token: str) -> float:
    return _NEVER if token.strip().lower() in ("infinity", "+infinity") else integer(token.strip())


class _Reader:
    def __init__(self, source: Source, root: Element) -> None:
        self._source, self._root = source, root
        self.problem = Problem()
        self._origin = Origin()
        self._charges: list[tuple[list[Variable], int, dict[tuple[int, ...], int]]] = []
        """Each soft constraint's scope, default cost, and other costs."""
        self._tuples = TupleReader(_columns)
        root.allow("presentation", "domains", "variables", "relations", "predicates", "constraints")
        self._declare()
        self._definitions = self._named("relations", "relation") | self._named(
            "predicates", "predicate"
        )
        section = root.find("constraints") or Element("constraints", {}, root.line)
        with at(section):
            self._forbidding = _cost(section.attributes.get("maximalCost", "infinity"))
            if initial := integer(section.attributes.get("initialCost", "0")):
                self.problem.add_cost(initial)
        for element in self._listed("constraints", "constraint"):
            with at(element):
                self._origin = Origin(element.attributes.get("name"), source.name, element.line)
                self._constrain(element)
        with at(section):
            self._origin = Origin("maximalCost", source.name, section.line)
            self._bound_total(initial)

    def _require(self, constraint: Constraint) -> None:
        add_rule(self.problem, self._origin, constraint)

    def _bound_total(self, initial: int) -> None:
        dearest = sum(max([default, *costs.values()]) for _, default, costs in self._charges)
        if initial + dearest < self._forbidding:
            return
        parts = []
        for scope, default, costs in self._charges:
            rows: dict[int, array[int]] = {}
            for row, cost in costs.items():
                rows.setdefault(cost, array("i")).extend(row)
            listed = Table._of_cells(scope, array("i", chain.from_iterable(costs)))
            tables = ((cost, Table._of_cells(scope, cells)) for cost, cells in rows.items())
            parts.append(gathered([(default, ~listed), *tables]))
        self._require(total_within(parts, None, int(self._forbidding) - 1 - initial))

    def _listed(self, section: str, tag: str) -> list[Element]:
        if (parent := self._root.find(section)) is None:
            return []
        parent.allow(tag)
        promised = parent.attributes.get(f"nb{section.title()}", str(len(parent.children)))
        if promised.strip() != str(len(parent.children)):
            message = f"<{section}> promises {promised}, but holds {len(parent.children)}"
            self._source.warn(message, parent.line)
        return parent.children

    def _named(self, section: str, tag: str) -> dict[str, Element]:
        named: dict[str, Element] = {}
        for element in self._listed(section, tag):
            with at(element):
                if named.setdefault(element["name"], element) is not element:
                    raise InputError(f"the {tag} {element['name']!r} is defined twice")
        return named

    def _declare(self) -> None:
        self._root.child("variables")
        definitions = self._named("domains", "domain")
        domains: dict[str, Domain] = {}
        values = 0
        for element in self._listed("variables", "variable"):
            with at(element):
                name, key = element["name"], element["domain"]
                if key not in definitions:
                    raise unknown("domain", key, definitions)
                if key not in domains:
                    with at(definitions[key]):
                        definitions[key].allow()
                        ranges = map(integers, definitions[key].text.split())
                        domains[key] = domain_of(name, chain.from_iterable(ranges))
                        spend(STEPS_PER_VALUE * len(domains[key].values))
                values += len(declare(self.problem, name, domains[key]).values)
                check_size(len(self.problem.variables), values)

    def _constrain(self, element: Element) -> None:
        scope = [self.problem[name] for name in element["scope"].split()]
        reference = element["reference"]
        element.allow("parameters")
        if reference.lower() == "global:alldifferent":
            listed = element.find("parameters")
            names = listed.text.replace("[", " ").replace("]", " ").split() if listed else ()
            self._require(AllDifferent([self.problem[name] for name in names] or scope))
        elif reference.startswith("global:"):
            raise InputError(f"the constraint {reference!r} is not supported")
        elif reference not in self._definitions:
            raise unknown("relation or predicate", reference, self._definitions)
        elif (definition := self._definitions[reference]).tag == "predicate":
            self._predicate(definition, element.child("parameters").text.split())
        elif not scope or integer(definition.attributes.get("arity", str(len(scope)))) != len(
            scope
        ):
            raise InputError(f"the relation {reference!r} does not fit {len(scope)} variables")
        else:
            with at(definition):
                self._relation(definition, scope)

    def _predicate(self, definition: Element, given: list[str]) -> None:
        from kcframe._formats.readers.functional import Term, parse
        from kcframe._formats.readers.intension import constraint_of

        formal = definition.child("parameters").text.split()[1::2]
        if len(formal) != len(given):
            raise InputError(f"the predicate takes {len(formal)} parameters, not {len(given)}")
        meanings: dict[str, Term] = {"true": 1, "false": 0}
        for name, word in zip(formal, given, strict=True):
            meanings[name] = int(word) if INTEGER.fullmatch(word) else self.problem[word]

        def resolve(word: str) -> Term:
            if word not in meanings:
                raise unknown("parameter", word, formal)
            return meanings[word]

        with at(definition):
            text = definition.child("expression").child("functional").text
            self._require(constraint_of(parse(text, resolve)))

    def _relation(self, relation: Element, scope: list[Variable]) -> None:
        relation.allow()
        semantics = relation["semantics"]
        if semantics == "soft":
            self._soft(relation, scope)
            return
        if semantics not in ("supports", "conflicts"):
            raise unknown("semantics", semantics, ("supports", "conflicts", "soft"))
        table = self._tuples.table(scope, relation.text)
        self._require(table if semantics == "supports" else ~table)

    def _soft(self, relation: Element, scope: list[Variable]) -> None:
        default = cost = _cost(relation["defaultCost"])
        costs: dict[tuple[int, ...], float] = {}
        for row in filter(str.strip, relation.text.split("|")):
            prefix, colon, rest = row.rpartition(":")
            cost = _cost(prefix) if colon else cost
            if not (tokens := rest.split()):
                continue
            if len(tokens) != len(scope):
                raise InputError(
                    f"the tuple {shown(row.strip())} does not have {len(scope)} values"
                )
            pairs = zip(scope, map(integer, tokens), strict=True)
            costs[tuple(variable._positions.get(value, ANY) for variable, value in pairs)] = cost
        costs = {row: cost for row, cost in costs.items() if ANY not in row}
        allowed = {row: int(cost) for row, cost in costs.items() if cost < self._forbidding}
        if default >= self._forbidding:
            self._require(Table._of_cells(scope, array("i", chain.from_iterable(allowed))))
            default = 0
        elif forbidden := [row for row in costs if row not in allowed]:
            self._require(~Table._of_cells(scope, array("i", chain.from_iterable(forbidden))))
        self._charges.append((scope, int(default), allowed))
        indexes = [variable.index for variable in scope]
        charge(self.problem, (), int(default))
        for positions, amount in allowed.items():
            charge(self.problem, zip(indexes, positions, strict=True), amount - int(default))


def _columns(text: str, width: int) -> list[list[str]]:
    rows = text.strip().strip("|")
    tokens = rows.replace("|", " | ").split()
    bars = tokens[width :: width + 1]
    aligned = bars.count("|") == len(bars) == rows.count("|")
    if tokens and not (aligned and len(tokens) % (width + 1) == width):
        wrong = next(row for row in rows.split("|") if len(row.split()) != width)
        raise InputError(f"the tuple {shown(wrong.strip())} does not have {width} values")
    return [tokens[column :: width + 1] for column in range(width)]
