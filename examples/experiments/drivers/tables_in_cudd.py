"""XCSP 2.1 tables on dd.cudd, as a careful user would write it: tables_in_cudd.py FILE.

Values are encoded in bits, neighbours stand together in a fixed order, and the tables are conjoined
from the top of that order down.
"""

import json
import os
import sys
from typing import Any
from xml.etree import ElementTree

import dd.cudd

Table = tuple[list[str], list[list[str]]]


class Diagram:
    def __init__(self, path: str) -> None:
        root = ElementTree.parse(path).getroot()
        texts = {
            e.get("name"): e.text or "" for e in (*root.iter("domain"), *root.iter("relation"))
        }
        self.values = {
            e.attrib["name"]: texts[e.get("domain")].split() for e in root.iter("variable")
        }
        tables = [
            (
                each.attrib["scope"].split(),
                [row.split() for row in texts[each.get("reference")].split("|") if row.strip()],
            )
            for each in root.iter("constraint")
        ]
        self.places = _connected_order(list(self.values), tables)
        self.bdd = dd.cudd.BDD()
        self.bdd.configure(reordering=False)
        self.literals: dict[tuple[str, str], Any] = {}
        for name in self.places:
            self._declare(name)
        tables.sort(key=lambda table: max(map(self.places.__getitem__, table[0])))
        domains = [([name], [[value] for value in own]) for name, own in self.values.items()]
        self.root = self.bdd.true
        for scope, rows in *domains, *tables:
            self.root &= self._table(scope, rows)

    def _declare(self, name: str) -> None:
        width = max(1, (len(self.values[name]) - 1).bit_length())
        self.bdd.declare(*(bits := [f"{name}_b{at}" for at in range(width)]))
        for code, value in enumerate(self.values[name]):
            spelt = {bit: bool(code >> at & 1) for at, bit in enumerate(bits)}
            self.literals[name, value] = self.bdd.cube(spelt)

    def _table(self, scope: list[str], rows: list[list[str]]) -> Any:
        upwards = sorted(range(len(scope)), key=lambda at: -self.places[scope[at]])
        table = self.bdd.false
        for row in rows:
            cube = self.bdd.true
            for at in upwards:
                cube &= self.literals[scope[at], row[at]]
            table |= cube
        return table


def _connected_order(names: list[str], tables: list[Table]) -> dict[str, int]:
    """Next comes the variable with most neighbours placed, and then with most neighbours."""
    near: dict[str, set[str]] = {name: set() for name in names}
    for scope, _ in tables:
        for name in scope:
            near[name].update(each for each in scope if each != name)
    places: dict[str, int] = {}
    while left := sorted(near.keys() - places.keys()):
        best = max(left, key=lambda name: (len(near[name] & places.keys()), len(near[name])))
        places[best] = len(places)
    return places


def main() -> None:
    diagram = Diagram(sys.argv[1])
    print(json.dumps({"nodes": len(diagram.root)}), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
