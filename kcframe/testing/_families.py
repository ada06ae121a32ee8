"""Families of sets on one backend, against Python's own sets."""

from __future__ import annotations

import math
import pickle
import random
from collections import Counter
from fractions import Fraction
from itertools import product
from typing import TypeVar

from kcframe._compiling.choosing.compile import compile
from kcframe._compiling.families.family import Family
from kcframe._diagrams.families import Families
from kcframe._model.logic import all_of, any_of
from kcframe._model.problem import Problem
from kcframe.testing._expectations import expect

T = TypeVar("T")
Sets = set[frozenset[str]]

_NAMES = tuple("abcdefg")
_SUBSETS = [
    frozenset(name for name, is_in in zip(_NAMES, flags, strict=True) if is_in)
    for flags in product((False, True), repeat=len(_NAMES))
]
# Many of their products are equal, and some are right on a limit.
_WEIGHTS = [Fraction(each) for each in ("0", "0.01", "0.1", "0.2", "0.5", "1")]


def minimal(sets: set[frozenset[T]]) -> set[frozenset[T]]:
    return {each for each in sets if not any(other < each for other in sets)}


def check_backend_families(seed: int, families: Families) -> None:
    """The operations that the backend itself implements."""

    def check(what: str, found: object, sets: set[frozenset[int]]) -> None:
        same = sorted(families.sets(found)) == sorted(tuple(sorted(each)) for each in sets)
        right = same and families.count(found) == len(sets) and found == families.of(sets)
        expect(right, f"{what} is wrong for seed {seed}")

    generator = random.Random(seed)
    a, b, c = (
        {
            frozenset(generator.choices(range(7), k=generator.randint(seed % 2, 5)))
            for _ in range(generator.randrange(9))
        }
        for _ in range(3)
    )
    check("union", families.union(families.of(a), families.of(b)), a | b)
    check("difference", families.difference(families.of(a | c), families.of(b | c)), a - b - c)
    left, right, trivial = (families.of(minimal(each)) for each in (a, b, c))
    check(
        "unsubsumed",
        families.unsubsumed(families.of(a), right),
        {x for x in a if not any(y <= x for y in b)},
    )
    check("minimal_union", families.minimal_union(left, right), minimal(a | b))
    unions = {x | y for x in a for y in b if not any(z <= x | y for z in c)}
    check("product", families.product(left, right, trivial), minimal(unions))


class FamilyCheck:
    """`Family`, which builds on those."""

    def __init__(self, seed: int, backend: str) -> None:
        self._seed, self._backend = seed, backend
        self._generator = random.Random(seed)

    def run(self) -> None:
        self._operators()
        self._numbers()
        self._filters()
        self._substitution()
        self._functions()

    def _operators(self) -> None:
        (a, left), (b, right) = self._family(), self._family()
        self._same("union", left | right, a | b)
        self._same("intersection", left & right, a & b)
        self._same("difference", left - right, a - b)
        self._same("symmetric difference", left ^ right, a ^ b)
        self._same("join", left * right, {x | y for x in a for y in b})
        self._same("join with itself", left * left, {x | y for x in a for y in a})
        self._same("minimal", left.minimal(), minimal(a))
        self._same("pickling", pickle.loads(pickle.dumps(left)), a)
        self._holds("membership", {each for each in _SUBSETS if each in left} == a)
        for other, sets in (right, b), (right | left, a | b), (self._of(a), a):
            found = left == other, left <= other, left < other, left >= other, left > other
            self._holds("comparing", found == (a == sets, a <= sets, a < sets, a >= sets, a > sets))
        self._holds("hashing", hash(left) == hash(self._of(a)))

    def _numbers(self) -> None:
        (sets, family), weights, costs = self._family(), self._weights(), self._costs()
        self._holds("count_by_size", family.count_by_size() == Counter(map(len, sets)))
        self._holds("elements", sorted(family.elements) == sorted(frozenset().union(*sets)))
        weighed = {each: math.prod(weights[name] for name in each) for each in sets}
        total = family.sum_of_products(weights)
        self._holds("sum_of_products", math.isclose(total, sum(weighed.values())))
        heaviest = list(family.by_weight(weights))
        in_order = [weighed[each] for each, _ in heaviest] == sorted(weighed.values(), reverse=True)
        close = all(math.isclose(weight, weighed[each]) for each, weight in heaviest)
        self._holds("by_weight", in_order and close and dict(heaviest).keys() == sets)
        priced = {each: sum(costs[name] for name in each) for each in sets}
        cheapest = list(family.by_cost(costs))
        in_order = [cost for _, cost in cheapest] == sorted(priced.values())
        self._holds("by_cost", in_order and dict(cheapest) == priced)
        self._holds("by size", [size for _, size in family.by_cost()] == sorted(map(len, sets)))

    def _filters(self) -> None:
        (sets, family), weights, costs = self._family(), self._weights(), self._costs()
        least, most = sorted(self._generator.choices(range(8), k=2))
        sized = {each for each in sets if least <= len(each) <= most}
        self._same("a limit on size", family.only(min_size=least, max_size=most), sized)
        limit = math.prod(self._generator.choices(_WEIGHTS, k=2))
        heavy = {each for each in sets if math.prod(weights[name] for name in each) >= limit}
        self._same("a limit on weight", family.only(weights=weights, min_weight=limit), heavy)
        budget = sum(self._generator.sample(list(costs.values()), 3))
        cheap = {each for each in sets if sum(costs[name] for name in each) <= budget}
        self._same("a limit on cost", family.only(costs=costs, max_cost=budget), cheap)

    def _substitution(self) -> None:
        sets, family = self._family()
        parts = {name: self._family(most=3) for name in self._generator.sample(_NAMES, 2)}
        replaced = {
            frozenset().union(*choice)
            for each in sets
            for choice in product(*(parts[n][0] if n in parts else [{n}] for n in each))
        }
        found = family.substitute({name: part for name, (_, part) in parts.items()})
        self._same("substitute", found, replaced)

    def _functions(self) -> None:
        generator, problem = self._generator, Problem()
        for name in generator.sample(_NAMES, len(_NAMES)):
            problem.variable(name, generator.sample([False, True], 2))
        terms = [
            {name: generator.random() < 0.8 for name in generator.sample(_NAMES, size)}
            for size in generator.choices(range(1, 5), k=generator.randrange(9))
        ]
        problem.add(any_of(all_of(problem[n] == v for n, v in term.items()) for term in terms))
        sets = minimal(
            {s for s in _SUBSETS if any(all((n in s) == v for n, v in t.items()) for t in terms)}
        )
        model = compile(problem, backend=self._backend)
        self._same("minimal_sets", Family.minimal_sets(model, backend=self._backend), sets)
        weights, limit, most = self._weights(), generator.choice(_WEIGHTS), generator.randrange(5)
        found = Family.minimal_sets(
            model, max_size=most, weights=weights, min_weight=limit, backend=self._backend
        )
        kept = {s for s in sets if len(s) <= most and math.prod(weights[n] for n in s) >= limit}
        self._same("minimal_sets within limits", found, kept)
        sets, family = self._family(most=6)
        solutions = family.compiled(problem).solutions()
        true = {frozenset(name for name in _NAMES if each[name]) for each in solutions}
        self._holds("compiled", true == {s for s in _SUBSETS if any(each <= s for each in sets)})

    def _family(self, most: int = 60) -> tuple[Sets, Family]:
        sets = set(self._generator.sample(_SUBSETS, self._generator.randint(0, most)))
        if self._generator.random() < 0.3:
            sets = {
                each & frozenset(self._generator.sample(_NAMES, 3))
                for each in sorted(sets, key=sorted)
            }
        return sets, self._of(sets)

    def _of(self, sets: Sets) -> Family:
        occurring = sorted(frozenset().union(*sets))
        order = self._generator.sample(occurring, len(occurring))
        return Family(sets, order=order, backend=self._backend)

    def _weights(self) -> dict[str, Fraction]:
        choices = [*_WEIGHTS, Fraction(10)] if self._seed % 2 else _WEIGHTS
        return {name: self._generator.choice(choices) for name in _NAMES}

    def _costs(self) -> dict[str, Fraction]:
        # The largest do not fit in 64 bits, nor in a float.
        unit = self._generator.choice((Fraction(1), Fraction(1, 10), Fraction(10**400)))
        return {name: unit * self._generator.randint(-3, 9) for name in _NAMES}

    def _same(self, what: str, found: Family, sets: Sets) -> None:
        listed = list(found)
        self._holds(what, set(listed) == sets and len(listed) == found.count() == len(sets))

    def _holds(self, what: str, condition: bool) -> None:
        expect(condition, f"Family: {what} is wrong for seed {self._seed}")
