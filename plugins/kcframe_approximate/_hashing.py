"""An estimate with a proven guarantee, from ApproxMC."""

from __future__ import annotations

from fractions import Fraction
from importlib.util import find_spec

from kcframe.plugin import SearchTask, rows_of
from kcframe_approximate._findings import CONFIDENCE, Estimate

_FACTOR = Fraction(9, 5)


def why_not_hashing(weighs: bool) -> str | None:
    if weighs:
        return "it takes no weights"
    return None if find_spec("pyapproxmc") else "it needs kcframe's extra 'hashing'"


def hashed(task: SearchTask, seed: int) -> Estimate:
    """Neither a limit nor Ctrl-C gets through, so this belongs in a child process."""
    import pyapproxmc

    counter = pyapproxmc.Counter(
        seed=seed % (1 << 31), epsilon=float(_FACTOR - 1), delta=1 - CONFIDENCE
    )
    # It learns of variables from clauses alone, and needs one to show.
    spare = task.variables + 1
    counter.add_clauses([*rows_of(task.clauses), [spare]])
    shown = [at + 1 for at, tier in enumerate(task.tiers) if tier or not task.projects]
    cells, hashes = counter.count([*shown, spare])
    value = Fraction(cells << hashes)
    return Estimate(value, value / _FACTOR, value * _FACTOR, CONFIDENCE, "hashing", True)
