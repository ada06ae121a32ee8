"""The answers to the customers' page, apart from HTTP. docs/shop.md specifies them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from kcframe._compiling.clauses.blaming import Blamer
from kcframe._errors import InputError, NoSolutionError, UnsupportedError
from kcframe._model.conditional import conditional_option
from kcframe._model.problem import Problem
from kcframe._model.rules import Rule
from kcframe._model.values import Exact, Value, json_number, spell
from kcframe._model.variable import ABSENT
from kcframe._queries.compiled import Compiled
from kcframe._queries.results import Choice, spelled
from kcframe._web.choices import Chosen, Json, choice_of, choices_of, no_product, pairs_in, restored
from kcframe._web.price_list import PriceList
from kcframe._web.shop_file import ShopFile, readable

_LONGEST_QUOTE = 40


def _conditions(source: Problem | None) -> dict[str, set[str]]:
    """For each conditional option, those on which its existence depends, also through others."""
    declarations = filter(None, map(conditional_option, source.rules if source else ()))
    direct = {option.name: {v.name for v in when.variables} for option, when in declarations}
    conditions = {}
    for name, found in direct.items():
        conditions[name] = reached = set[str]()
        while found:
            reached |= found
            found = {further for each in found for further in direct.get(each, ())} - reached
    return conditions


def _in_order(problem: Problem, conditions: dict[str, set[str]]) -> list[str]:
    """The model's order, except that an option follows those that make it appear."""

    def place(name: str) -> tuple[int, int]:
        above = conditions.get(name, ())
        return max(problem[each].index for each in [name, *above]), len(above)

    return sorted((each.name for each in problem.variables), key=place)


def _is_named_for_people(rule: Rule) -> bool:
    """In XML, a constraint's name is an identifier."""
    return not rule.is_structural and not (rule.file or "").endswith((".xml", ".xml.gz"))


class Shop:
    """Keeps nothing but the model and its looks, so any number of threads can ask."""

    def __init__(self, compiled: Compiled, path: str) -> None:
        if not compiled.counts:
            raise UnsupportedError("--shop needs a compiled model, and this backend only searches")
        self._compiled, self._problem, source = compiled, compiled.problem, compiled.source
        self._conditions = _conditions(source)
        order = _in_order(self._problem, self._conditions)
        self.file = file = ShopFile(path, self._problem, order, self._conditional())
        self._shown = dict.fromkeys(name for step in file.steps for name in step.options)
        self._prices = PriceList(self._problem)
        named = {rule.name: rule for rule in (source.rules if source else ()) if rule.name}
        self._rule_texts = {
            name: readable(name) for name, rule in named.items() if _is_named_for_people(rule)
        }
        self._rule_texts |= file.rule_texts(named)
        self._blamer = Blamer(source) if source and self._rule_texts else None
        offered = compiled.domains()
        self.page: Json = {
            "title": file.title,
            "logo": file.logo,
            "picture": file.picture,
            "colours": file.colours,
            "language": file.language,
            "currency": file.currency,
            "price_decimals": self._prices.decimals,
            "origins": file.origins,
            "words": file.words,
            "steps": list(map(asdict, file.steps)),
            "options": [self._option(name, set(offered[name])) for name in self._shown],
        }
        # The first customer should not wait for what the queries prepare.
        self.state({})

    def _conditional(self) -> set[str]:
        """The options that `absent` hides. For any other, it is a value to choose."""
        if self._compiled.source is not None:
            return set(self._conditions)
        # Without the rules, only a feature's `absent` is known to be a choice.
        return {each.name for each in self._problem.variables}.difference(self._problem.features)

    def _option(self, name: str, offered: set[Value]) -> Json:
        values = [
            asdict(look)
            | {
                "key": spell(value),
                "price": self._prices.text(self._prices.price_of(name, value)),
                "is_offered": value in offered,
            }
            for value, look in self.file.values[name].items()
        ]
        looks = asdict(self.file.options[name])
        return {"name": name, "is_switch": name in self.file.off, "values": values, **looks}

    def state(self, request: Json) -> Json:
        choices = self._choices(request)
        return self._state(choices, self._product(choices), self._step(request))

    def choose(self, request: Json) -> Json:
        choices, step = self._choices(request, "name", "value"), self._step(request)
        wanted = choice_of(self._problem, request.get("name"), request.get("value"))
        self._check_shown([wanted[0]])
        before, others = self._product(choices), self._others(choices, wanted[0])
        given_up = self._compiled.explain(others, given=[wanted]).relaxation
        if given_up is None:
            return {"conflict": True, "rules": self._rules([wanted]), "changes": [], "state": None}
        lost = {name for name, _ in given_up}
        kept = [each for each in others if each[0] not in lost]
        rules = [text for each in given_up for text in self._rules([wanted, *kept, each])]
        remaining = self._still_present(choices, kept, wanted) | dict([wanted])
        after = self._product(remaining)
        # That an option comes or goes is worth telling only if the customer had chosen it.
        told = lost | (set(self._present(before)) & set(self._present(after)))
        changes = [
            {
                "name": name,
                "before": spell(before[name]),
                "after": spell(after[name]),
                "was_chosen": name in lost,
            }
            for name in self._shown
            if name in told and name != wanted[0] and before[name] != after[name]
        ]
        return {
            "conflict": bool(given_up),
            "rules": list(dict.fromkeys(rules)),
            "changes": changes,
            "state": self._state(remaining, after, step),
        }

    def restore(self, request: Json) -> Json:
        choices, dropped = restored(self._compiled, pairs_in(request, "choices"), self._shown)
        return {
            "choices": _as_text(choices),
            "dropped": [self._dropped_text(*each) for each in dropped],
        }

    def check(self, request: Json) -> Json:
        given = choices_of(self._problem, pairs_in(request, "configuration"))
        for name in self._shown:
            if name not in given:
                raise InputError(f"the configuration has no value for {name!r}")
        product = self._product({name: given[name] for name in self._shown})
        for name, value in given.items():
            if value != product[name]:
                raise NoSolutionError(f"this product has {spelled((name, product[name]))}")
        charges = self._charges(product)
        return {
            "configuration": product,
            "items": self._items(product, charges),
            "total": self._total(charges),
            "currency": self.file.currency or None,
            "totals": {name: self._amount(name, product) for name in self.file.totals},
        }

    def _choices(self, request: Json, *other_keys: str) -> Chosen:
        choices = choices_of(self._problem, pairs_in(request, "choices", "step", *other_keys))
        self._check_shown(choices)
        return choices

    def _check_shown(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._shown:
                raise InputError(f"{name!r} is not for customers to choose")

    def _step(self, request: Json) -> int:
        step = request.get("step", 0)
        if type(step) is not int or not 0 <= step <= len(self.file.steps):
            raise InputError(f"the step must be an integer from 0 to {len(self.file.steps)}")
        return step

    def _product(self, choices: Chosen) -> Chosen:
        try:
            product = self._compiled.default_solution(choices)
        except NoSolutionError:
            raise no_product(self._compiled, choices) from None
        if len(self._shown) == len(product):
            return product
        # Hidden options follow from the shown ones alone, so that `check` finds the same price.
        return self._compiled.default_solution({name: product[name] for name in self._shown})

    def _others(self, choices: Chosen, changed: str) -> list[Choice]:
        """What a change must respect. An option that exists only through it may go with it."""
        return [
            (name, (value, ABSENT) if changed in self._conditions.get(name, ()) else value)
            for name, value in choices.items()
            if name != changed
        ]

    def _still_present(self, choices: Chosen, kept: list[Choice], wanted: Choice) -> Chosen:
        """The earlier choices among `kept`, without those whose option has to go."""
        present, conditions = {}, [wanted, *kept]
        for name, allowed in kept:
            choice, must_stay = (name, choices[name]), allowed == choices[name]
            if must_stay or self._compiled.is_consistent([*conditions, choice]):
                present[name] = choices[name]
                conditions.append(choice)
        return present

    def _rules(self, conflict: list[Choice]) -> list[str]:
        rules = self._blamer.rules_behind(conflict) if self._blamer else None
        texts = (self._rule_texts.get(rule.name or "") for rule in rules or ())
        return list(dict.fromkeys(filter(None, texts)))

    def _state(self, choices: Chosen, product: Chosen, step: int) -> Json:
        is_summary, charges = step == len(self.file.steps), self._charges(product)
        totals = []
        for name, look in self.file.totals.items():
            least, most = map(json_number, self._compiled.total_range(name, choices))
            figures = {"value": self._amount(name, product), "min": least, "max": most}
            totals.append({"label": look.label, "unit": look.unit, **figures})
        return {
            "choices": _as_text(choices),
            "product": _as_text({name: product[name] for name in self._shown}),
            "blocked": [] if is_summary else self._blocked(choices, self.file.steps[step].options),
            "items": self._items(product, charges) if is_summary else [],
            "total": self._total(charges),
            "totals": totals,
        }

    def _blocked(self, choices: Chosen, names: list[str]) -> list[tuple[str, list[str]]]:
        """The values that conflict with other choices; only one step's, since each is a query."""
        blocked, domains = [], self._compiled.domains(choices)
        for name in names:
            left = domains[name]
            if name in choices or any(name in self._conditions.get(each, ()) for each in choices):
                left = self._compiled.domains(self._others(choices, name))[name]
            ruled_out = set(self._problem[name].values).difference(left)
            blocked.append((name, sorted(map(spell, ruled_out))))
        return blocked

    def _amount(self, total: str, product: Chosen) -> int | float:
        return json_number(self._compiled.total_range(total, product)[0])

    def _present(self, product: Chosen) -> list[str]:
        return [name for name in self._shown if product[name] in self.file.values[name]]

    def _charges(self, product: Chosen) -> dict[tuple[str, ...], Exact]:
        return self._prices.items(product, set(self._present(product)))

    def _total(self, charges: dict[tuple[str, ...], Exact]) -> str | None:
        return self._prices.text(sum(charges.values())) if self._problem.has_costs else None

    def _items(self, product: Chosen, charges: dict[tuple[str, ...], Exact]) -> list[Json]:
        def item(names: tuple[str, ...]) -> Json:
            label = " + ".join(self.file.options[name].label for name in names)
            price = self._prices.text(charges.get(names, 0))
            return {
                "options": names,
                "label": label if names else self.file.words["base_price"],
                "value": " + ".join(self.file.values[name][product[name]].label for name in names),
                "price": price if self._problem.has_costs else None,
            }

        listed: list[tuple[str, ...]] = [()] if charges.get(()) else []
        listed += [
            (name,)
            for name in self._present(product)
            if product[name] != self.file.off.get(name) or charges.get((name,))
        ]
        listed += [names for names, amount in charges.items() if len(names) > 1 and amount]
        return list(map(item, listed))

    def _dropped_text(self, name: Any, value: Any) -> str:
        """A link's dropped choice, in the customer's words as far as there are any."""
        text = spell(value) if isinstance(value, str | int) else "?"
        if isinstance(name, str) and name in self._shown:
            option, unit = self.file.options[name].label, self.file.options[name].unit
            labels = {spell(each): look.label for each, look in self.file.values[name].items()}
        else:
            option, unit, labels = readable(str(name)[:_LONGEST_QUOTE]), "", {}
        return f"{option}: {labels.get(text) or self.file.plain_label(text[:_LONGEST_QUOTE], unit)}"


def _as_text(choices: Chosen) -> list[tuple[str, str]]:
    return [(name, spell(value)) for name, value in choices.items()]
