"""Valid domains as a PySAT user would write them: domains_in_pysat.py FILE [SESSIONS].

With SESSIONS, it also times the steps of so many seeded configurations of 20 choices.
"""

import json
import random
import sys
import time
from collections.abc import Iterator
from typing import Any

from pysat.formula import CNF
from pysat.solvers import Glucose4

CHOICES = 20


def backbone(solver: Any, choices: list[int]) -> list[int]:
    """Each further solution is steered away from the literals that may still be forced."""
    solver.solve(choices)
    unsure, forced = set(solver.get_model()), []
    solver.set_phases([-each for each in unsure])
    while unsure:
        if solver.solve([*choices, -(literal := unsure.pop())]):
            unsure.intersection_update(solver.get_model())
            solver.set_phases([-each for each in unsure])
        else:
            forced.append(literal)
    return forced


def steps(solver: Any, variables: int, first: list[int], sessions: int) -> Iterator[float]:
    generator = random.Random(0)
    for _ in range(sessions):
        choices, forced = list[int](), first
        for _ in range(CHOICES):
            free = sorted(set(range(1, variables + 1)).difference(map(abs, forced)))
            choices.append(generator.choice(free) * generator.choice((1, -1)))
            start = time.perf_counter()
            forced = backbone(solver, choices)
            yield time.perf_counter() - start


def main() -> None:
    formula = CNF(from_file=sys.argv[1])
    solver = Glucose4(bootstrap_with=formula.clauses)
    forced = backbone(solver, [])
    times = list(steps(solver, formula.nv, forced, int(sys.argv[2]) if sys.argv[2:] else 0))
    print(json.dumps({"forced": len(forced), "step_seconds": sum(times) / max(1, len(times))}))


if __name__ == "__main__":
    main()
