"""One function for each supported XCSP3 constraint."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise, product

from kcframe._errors import InputError
from kcframe._formats.readers.functional import Call, Term, call
from kcframe._formats.readers.intension import MAX_COMBINATIONS, constraint_of, separable
from kcframe._formats.readers.markup import Element
from kcframe._formats.readers.tokens import INTEGER, integer, integers, shown
from kcframe._formats.readers.tuples import TupleReader
from kcframe._formats.readers.xcsp3.names import NOTES, Names, tuples
from kcframe._model.logic import Constraint, all_of, any_of
from kcframe._model.sequences import AllDifferent, Automaton
from kcframe._model.values import Value
from kcframe._model.variable import Variable

_ORDERS = ("lt", "le", "ge", "gt")
# Attributes that the functions below heed. Any other could change the meaning, and is refused.
_ATTRIBUTES = {
    ("element", "list"): ("startIndex",),
    ("element", "matrix"): ("startRowIndex", "startColIndex"),
    ("cardinality", "values"): ("closed",),
}


class Translator:
    """Turns constraint elements into constraints."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._tuples = TupleReader(_columns)
        self._kinds: dict[str, tuple[Callable[[Element], Constraint], tuple[str, ...]]] = {
            "extension": (self._extension, ("list", "supports", "conflicts")),
            "intension": (self._intension, ("function",)),
            "allDifferent": (self._all_different, ("list", "matrix", "except")),
            "allEqual": (self._all_equal, ("list",)),
            "ordered": (self._ordered, ("list", "lengths", "operator")),
            "sum": (self._sum, ("list", "coeffs", "condition")),
            "count": (self._count, ("list", "values", "condition")),
            "cardinality": (self._cardinality, ("list", "values", "occurs")),
            "element": (self._element, ("list", "matrix", "index", "value", "condition")),
            "regular": (self._regular, ("list", "transitions", "start", "final")),
            "mdd": (self._mdd, ("list", "transitions")),
            "instantiation": (self._instantiation, ("list", "values")),
            "clause": (self._clause, ("list",)),
        }

    def constraint(self, element: Element) -> Constraint:
        if element.tag not in self._kinds:
            raise InputError(f"the constraint <{element.tag}> is not supported")
        translate, parts = self._kinds[element.tag]
        element.allow(*parts)
        element.allow_attributes(NOTES)
        for part in element.children:
            part.allow()
            if part.attributes != {"rank": "any"}:
                part.allow_attributes((*NOTES, *_ATTRIBUTES.get((element.tag, part.tag), ())))
        return translate(element)

    def weighted_sum(self, element: Element) -> Term:
        terms = self._list(element)
        if coefficients := element.find("coeffs"):
            pairs = _paired(self._names.terms(coefficients.text), terms, "coeffs")
            terms = [call("mul", *pair) for pair in pairs]
        return call("add", 0, *terms)

    def _list(self, element: Element) -> list[Term]:
        return self._names.terms((element.child("list") if element.children else element).text)

    def _values(self, element: Element) -> list[Term]:
        return self._names.terms(element.child("values").text)

    def _meets(self, term: Term, condition: str) -> Constraint:
        match = re.fullmatch(r"\((\w+),(.+)\)", "".join(condition.split()))
        if match is None or match[1] not in (*_ORDERS, "eq", "ne", "in", "notin"):
            raise InputError(
                f"expected a condition such as (le,10), not {shown(condition.strip())}"
            )
        operator, operand = match.groups()
        if operator not in ("in", "notin"):
            return constraint_of(call(operator, term, self._names.term(operand)))
        if ".." not in operand:
            members = self._names.term(re.sub(r"^\{(.*)\}$", r"set(\1)", operand))
            return constraint_of(call(operator, term, members))
        low, high = map(integer, operand.split("..", 1))
        if (expression := separable(term)) is not None:
            within = expression.between(low, high)
            return within if operator == "in" else ~within
        if operator == "in":
            return constraint_of(call("and", call("ge", term, low), call("le", term, high)))
        return constraint_of(call("or", call("lt", term, low), call("gt", term, high)))

    def _extension(self, element: Element) -> Constraint:
        variables = self._names.variables(element.child("list").text)
        if len(element.children) != 2 or not variables:
            raise InputError("<extension> needs variables, and either <supports> or <conflicts>")
        listed = element.find("supports") or element.child("conflicts")
        table = self._tuples.table(variables, listed.text)
        return table if listed.tag == "supports" else ~table

    def _intension(self, element: Element) -> Constraint:
        return constraint_of(self._names.term((element.find("function") or element).text))

    def _all_different(self, element: Element) -> Constraint:
        excepted = element.find("except")
        if len(lists := element.all("list")) > 1:
            if excepted:
                raise InputError("<except> with several lists is not supported")
            rows = combinations([self._names.terms(each.text) for each in lists], 2)
            differences = ([call("ne", *pair) for pair in _paired(*two, "list")] for two in rows)
            return all_of(any_of(map(constraint_of, each)) for each in differences)
        exempt = [_value(word) for word in excepted.text.split()] if excepted else []
        if matrix := element.find("matrix"):
            lines = self._names.matrix(matrix.text)
            return all_of(_distinct(line, exempt) for line in (*lines, *zip(*lines, strict=True)))
        return _distinct(self._list(element), exempt)

    def _all_equal(self, element: Element) -> Constraint:
        return all_of(constraint_of(call("eq", *pair)) for pair in pairwise(self._list(element)))

    def _ordered(self, element: Element) -> Constraint:
        terms, operator = self._list(element), element.child("operator").text.strip()
        if operator not in _ORDERS:
            raise InputError(f"the operator must be one of {', '.join(_ORDERS)}")
        earlier = terms[:-1]
        if lengths := element.find("lengths"):
            gaps = _paired(self._names.terms(lengths.text), earlier, "lengths")
            earlier = [call("add", *pair) for pair in gaps]
        pairs = zip(earlier, terms[1:], strict=True)
        return all_of(constraint_of(call(operator, *pair)) for pair in pairs)

    def _sum(self, element: Element) -> Constraint:
        return self._meets(self.weighted_sum(element), element.child("condition").text)

    def _count(self, element: Element) -> Constraint:
        tally = _tally(self._list(element), self._values(element))
        return self._meets(tally, element.child("condition").text)

    def _cardinality(self, element: Element) -> Constraint:
        terms, values = self._list(element), self._values(element)
        occurs = self._names.expanded(element.child("occurs").text)
        if len(occurs) != len(values):
            raise InputError(f"<occurs> has {len(occurs)} entries where {len(values)} are needed")
        parts = [
            self._meets(_tally(terms, [value]), f"({'in' if '..' in often else 'eq'},{often})")
            for value, often in zip(values, occurs, strict=True)
        ]
        if element.child("values").attributes.get("closed") == "true":
            parts += [constraint_of(call("in", term, call("set", *values))) for term in terms]
        return all_of(parts)

    def _element(self, element: Element) -> Constraint:
        value, index = element.find("value"), element.find("index")
        condition = f"(eq,{value.text})" if value else element.child("condition").text
        entries: list[tuple[tuple[int, ...], Term]]
        if matrix := element.find("matrix"):
            top = integer(matrix.attributes.get("startRowIndex", "0"))
            left = integer(matrix.attributes.get("startColIndex", "0"))
            rows = enumerate(self._names.matrix(matrix.text), top)
            entries = [((i, j), term) for i, row in rows for j, term in enumerate(row, left)]
        else:
            start = integer(element.child("list").attributes.get("startIndex", "0"))
            entries = [((i,), term) for i, term in enumerate(self._list(element), start)]
        if index is None:
            return any_of(self._meets(term, condition) for _, term in entries)
        indexes = self._names.terms(index.text)
        return any_of(
            all_of(constraint_of(call("eq", *pair)) for pair in _paired(indexes, place, "index"))
            & self._meets(term, condition)
            for place, term in entries
        )

    def _regular(self, element: Element) -> Constraint:
        variables = self._names.variables(element.child("list").text)
        start, final = element.child("start").text.strip(), element.child("final").text.split()
        return Automaton(variables, _transitions(element), start, final)

    def _mdd(self, element: Element) -> Constraint:
        transitions = _transitions(element)
        sources, targets = {t[0] for t in transitions}, {t[2] for t in transitions}
        if len(sources - targets) != 1 or len(targets - sources) != 1:
            raise InputError("an <mdd> needs exactly one root and one terminal")
        variables = self._names.variables(element.child("list").text)
        return Automaton(variables, transitions, (sources - targets).pop(), targets - sources)

    def _instantiation(self, element: Element) -> Constraint:
        values = self._names.expanded(element.child("values").text)
        pairs = _paired(values, self._list(element), "values")
        return all_of(
            constraint_of(call("eq", term, _value(str(v)))) for v, term in pairs if v != "*"
        )

    def _clause(self, element: Element) -> Constraint:
        return any_of(map(constraint_of, self._list(element)))


def _paired(given: Sequence[Term], needed: Sequence[Term], tag: str) -> list[tuple[Term, Term]]:
    if len(given) != len(needed):
        raise InputError(f"<{tag}> has {len(given)} entries where {len(needed)} are needed")
    return list(zip(given, needed, strict=True))


def _value(word: str) -> Value:
    return int(word) if INTEGER.fullmatch(word) else word


def _tally(terms: Sequence[Term], values: Sequence[Term]) -> Call:
    return call("add", 0, *(call("in", term, call("set", *values)) for term in terms))


def _distinct(terms: Sequence[Term], exempt: Sequence[Value]) -> Constraint:
    variables = [term for term in terms if isinstance(term, Variable)]
    if len(variables) == len(terms):
        return AllDifferent(variables, exempt=exempt)
    return all_of(
        constraint_of(call("ne", a, b)) | constraint_of(call("in", a, call("set", *exempt)))
        if exempt
        else constraint_of(call("ne", a, b))
        for a, b in combinations(terms, 2)
    )


def _transitions(element: Element) -> list[tuple[str, Value, str]]:
    triples = []
    for row in tuples(element.child("transitions").text):
        if len(parts := row.split(",")) != 3:
            raise InputError(f"expected a transition (state,value,state), not {shown(row)}")
        labels = integers(parts[1]) if ".." in parts[1] else [_value(parts[1])]
        triples += [(parts[0], label, parts[2]) for label in labels]
    return triples


def _columns(text: str, width: int) -> list[list[str]]:
    """The tuples' tokens by column, with ranges and sets written out."""
    rows = text.split() if width == 1 and "(" not in text else tuples(text)
    if ".." in text or "{" in text:
        compact, rows = rows, []
        for row in compact:
            options = [_options(cell) for cell in re.findall(r"\{[^{}]*\}|[^,]+", row)]
            if len(rows) + math.prod(map(len, options)) > MAX_COMBINATIONS:
                raise InputError(f"the tuples expand to over the limit of {MAX_COMBINATIONS:,}")
            rows += map(",".join, product(*options))
    for row in rows:
        if row.count(",") != width - 1:
            raise InputError(f"the tuple {shown(row)} does not have {width} values")
    tokens = ",".join(rows).split(",") if rows else []
    return [tokens[column::width] for column in range(width)]


def _options(cell: str) -> list[str]:
    if cell.startswith("{"):
        return cell[1:-1].split(",")
    return list(map(str, integers(cell))) if ".." in cell else [cell]
