"""A whole XCSP3 instance: its groups, blocks, slides and objective."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from kcframe._errors import InputError
from kcframe._files.source import Source
from kcframe._formats.readers.functional import Call, Term, is_symbolic, variables_in
from kcframe._formats.readers.intension import outcomes, separable
from kcframe._formats.readers.markup import Element, at, document
from kcframe._formats.readers.tokens import integer
from kcframe._formats.readers.xcsp3.constraints import Translator
from kcframe._formats.readers.xcsp3.names import NOTES, Names
from kcframe._model.assembly import (
    declare,
)
from kcframe._model.logic import translated
from kcframe._model.merge import copy_costs
from kcframe._model.problem import Problem
from kcframe._model.variable import Domain

_PARAMETER = r"%([0-9]{1,9}|\.\.\.)"


def read(source: Source) -> Problem:
    with document(source) as root:
        if root.attributes.get("type", "CSP") not in ("CSP", "COP"):
            raise InputError(f"instances of type {root['type']} are not supported")
        # Annotations only guide a solver's search.
        root.allow("variables", "constraints", "objectives", "annotations")
        names = Names(root.child("variables"))
        translator = Translator(names)
        if section := root.find("constraints"):
            for place, element in _unrolled(section, names):
                with at(place):
                    names.problem.add(translator.constraint(element))
        if objectives := root.find("objectives"):
            with at(objectives):
                _set_objective(objectives, names, translator)
    if padding := names.padding():
        source.warn(f"{len(padding)} unused array cells, such as {min(padding)}, are not variables")
        return _without(names.problem, padding)
    return names.problem


def _unrolled(parent: Element, names: Names) -> Iterator[tuple[Element, Element]]:
    """Each single constraint, after the element whose line answers for it."""
    for element in parent.children:
        with at(element):
            if element.tag == "block":
                element.allow_attributes(NOTES)
                yield from _unrolled(element, names)
            elif element.tag == "group":
                element.allow_attributes(NOTES)
                template = _Template(element, "args")
                for arguments in element.all("args"):
                    with at(arguments):
                        yield arguments, template.filled(names.expanded(arguments.text))
            elif element.tag == "slide":
                element.allow_attributes((*NOTES, "circular"))
                template = _Template(element, "list")
                for window in _windows(element, names, template.arity):
                    yield element, template.filled(window)
            else:
                yield element, element


class _Template:
    """A constraint with parameters such as %0, and %... for all that follow the numbered ones."""

    def __init__(self, parent: Element, other_tag: str) -> None:
        candidates = [child for child in parent.children if child.tag != other_tag]
        if len(candidates) != 1:
            raise InputError(f"a <{parent.tag}> needs exactly one constraint")
        self._element = candidates[0]
        texts = (part.text for part in (self._element, *self._element.children))
        used = {each for text in texts for each in re.findall(_PARAMETER, text)}
        self._open = "..." in used
        self.arity = max((int(each) + 1 for each in used - {"..."}), default=0)

    def filled(self, arguments: Sequence[str]) -> Element:
        if len(arguments) < self.arity or (len(arguments) > self.arity and not self._open):
            raise InputError(f"the constraint takes {self.arity} arguments, not {len(arguments)}")
        rest = ("," if self._element.tag == "intension" else " ").join(arguments[self.arity :])

        def fill(element: Element, children: list[Element]) -> Element:
            text = element.text
            if "%" in text:
                text = re.sub(
                    _PARAMETER, lambda m: rest if m[1] == "..." else arguments[int(m[1])], text
                )
            return Element(element.tag, element.attributes, element.line, text, children)

        return fill(self._element, [fill(part, part.children) for part in self._element.children])


def _windows(slide: Element, names: Names, arity: int) -> Iterator[list[str]]:
    lists = []
    for part in slide.all("list"):
        part.allow_attributes(("offset", "collect"))
        width = integer(part.attributes.get("collect", "1")) if len(slide.all("list")) > 1 else 0
        offset = integer(part.attributes.get("offset", "1"))
        width = width or arity or integer(part.attributes.get("collect", "0"))
        items = names.expanded(part.text)
        if offset < 1 or not 1 <= width <= len(items):
            raise InputError("a <slide> needs a positive offset, and a list as long as its window")
        lists.append((items, offset, width))
    if not lists:
        raise InputError("<slide> needs a <list>")
    circular = slide.attributes.get("circular") == "true"
    starts = (
        range(0, len(items) - (0 if circular else width - 1), offset)
        for items, offset, width in lists
    )
    for firsts in zip(*starts, strict=False):
        yield [
            items[(first + step) % len(items)]
            for (items, _, width), first in zip(lists, firsts, strict=True)
            for step in range(width)
        ]


def _set_objective(objectives: Element, names: Names, translator: Translator) -> None:
    objectives.allow("minimize", "maximize")
    if len(objectives.children) != 1:
        raise InputError("exactly one objective is supported")
    objective = objectives.children[0]
    with at(objective):
        objective.allow("list", "coeffs")
        objective.allow_attributes((*NOTES, "type"))
        kind = objective.attributes.get("type", "expression")
        if kind not in ("sum", "expression"):
            raise InputError(f"an objective of type {kind!r} is not supported")
        term = translator.weighted_sum(objective) if kind == "sum" else names.term(objective.text)
        _charge(names.problem, term)
        names.problem.maximize = objective.tag == "maximize"


def _charge(problem: Problem, term: Term) -> None:
    if is_symbolic(term) or (isinstance(term, Call) and term.function == "set"):
        raise InputError("an objective must be a number")
    if (expression := separable(term)) is not None:
        problem.add_cost(expression)
    elif isinstance(term, Call) and term.function == "add":
        for part in term.arguments:
            _charge(problem, part)
    else:
        variables = variables_in(term)
        costs = list(outcomes(term, variables))
        if len(costs) < math.prod(len(variable.values) for variable in variables):
            raise InputError("the objective is undefined for some values")
        for values, cost in costs:
            problem.add_cost(
                int(cost), when={v.name: x for v, x in zip(variables, values, strict=True)}
            )


def _without(problem: Problem, unused: set[str]) -> Problem:
    kept = Problem()
    for variable in problem.variables:
        if variable.name not in unused:
            declare(kept, variable.name, Domain(variable.values, variable._positions))
    kept.add(*(translated(each, lambda old: kept[old.name]) for each in problem.constraints))
    copy_costs(problem, kept)
    kept.maximize = problem.maximize
    return kept
