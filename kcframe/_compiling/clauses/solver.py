"""A problem in an incremental SAT solver."""

from __future__ import annotations

import copy
import math
import os
import threading
import time
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from kcframe._compiling.clauses.solver_task import SolverTask
from kcframe._errors import UnsupportedError
from kcframe._model.flat_clauses import rows_of
from kcframe._model.logic import Constraint
from kcframe._model.problem import Problem
from kcframe._running.context import out_of_memory, out_of_time
from kcframe._running.serving import resident
from kcframe._settings import Settings

# The solver comes back after so many, which lets Ctrl-C and the limits through.
_PROPAGATIONS_AT_ONCE = 500_000
_KEPT_WITNESSES, _KEPT_ANSWERS = 200, 30


class Solver:
    """Questions on a problem's solutions, in the DIMACS literals of `SearchTask`.

    Ask inside `with solver.query():`, which keeps other threads out and starts the clock for the
    settings' limits. `literals[i][p]` holds when variable i takes the value at position p.
    """

    def __init__(self, problem: Problem, settings: Settings | None = None) -> None:
        self._task = SolverTask(problem)
        self.literals = self._task.literals
        self._settings = settings or Settings()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._engine: Any = None
        self._lock = threading.RLock()
        self._loaded = self._resident = 0
        self._deadline = math.inf
        self._model: list[int] = []
        # Solutions as a byte for each variable, and sets of assumptions with what they rule out.
        self._witnesses: deque[bytes] = deque(maxlen=_KEPT_WITNESSES)
        self._ruled_out: deque[tuple[frozenset[int], set[int]]] = deque(maxlen=_KEPT_ANSWERS)

    def __getstate__(self) -> tuple[SolverTask, Settings]:
        return self._task, self._settings

    def __setstate__(self, state: tuple[SolverTask, Settings]) -> None:
        self._task, self._settings = state
        self.literals = self._task.literals
        self._start_afresh()

    def copy(self) -> Solver:
        """One with the same clauses, to which others can be added without changing this one."""
        twin = copy.copy(self)
        with self._lock:
            task = twin._task = copy.copy(self._task)
            task.clauses, task.unwritten = task.clauses[:], task.unwritten[:]
            task._gates, task._equals = dict(task._gates), dict(task._equals)
        return twin

    @contextmanager
    def query(self) -> Iterator[None]:
        """See the class."""
        with self._lock:
            self._deadline = time.monotonic() + (self._settings.timeout or math.inf)
            self._resident = resident(os.getpid()) if self._settings.memory else 0
            yield

    def literal_of(self, constraint: Constraint) -> int:
        """A literal that holds exactly when the constraint, on the problem's variables, does."""
        return self._task.literal_of(constraint)

    def switch_for(self, constraint: Constraint) -> int:
        """A new literal that makes the constraint hold. That is cheaper than `literal_of`."""
        return self._task.switch_for(constraint)

    def clauses(self) -> tuple[int, array[int]]:
        """How many variables there are, and all clauses so far with a 0 after each."""
        for _, constraint in self._task.unwritten:
            raise UnsupportedError(f"no clauses can be made for a {type(constraint).__name__}")
        return self._task.variables, self._task.clauses

    def new_variable(self) -> int:
        """One that is in no clause yet."""
        return self._task.new_variable()

    def add_clause(self, literals: Iterable[int]) -> None:
        """From now on, one of these holds in every solution."""
        self._task.clauses.extend((*literals, 0))
        self._witnesses.clear()

    def within(self, masks: Mapping[int, int]) -> list[int]:
        """Literals that leave each variable, by index, only the positions in its mask."""
        assumed = []
        for index, mask in masks.items():
            row = self.literals[index]
            if mask.bit_count() == 1:
                assumed.append(row[mask.bit_length() - 1])
            else:
                assumed += (-each for at, each in enumerate(row) if not mask >> at & 1)
        return assumed

    def prefer(self, literals: Sequence[int]) -> None:
        """The next search tries these first."""
        self._synchronised().set_phases(literals)

    def solve(self, assumed: Sequence[int] = ()) -> bool:
        """Whether a solution has all these literals."""
        while True:
            engine = self._synchronised()
            self._check_limits()
            engine.prop_budget(_PROPAGATIONS_AT_ONCE)
            if (found := engine.solve_limited(assumed, expect_interrupt=True)) is None:
                continue
            if not found:
                return False
            self._model = model = engine.get_model()
            # The solver has not heard of a variable that is in no clause.
            model += range(-len(model) - 1, -self._task.variables - 1, -1)
            if self._agrees_with_unwritten():
                return True

    def holds(self, literal: int) -> bool:
        """Whether the last solution has it."""
        return self._model[abs(literal) - 1] == literal

    def solution(self) -> list[int]:
        """The last solution, as a position for each variable."""
        model = self._model
        return [
            int(model[row[1] - 1] > 0) if len(row) == 2 else list(map(self.holds, row)).index(True)
            for row in self.literals
        ]

    def core(self) -> list[int]:
        """After a failure: assumed literals that are enough to cause it."""
        return list(self._engine.get_core() or ())

    def impossible(self, wanted: Iterable[int], assumed: Sequence[int] = ()) -> set[int]:
        """Those of the wanted literals that no solution with the assumed ones has."""
        given, left = frozenset(assumed), list(wanted)
        closed = set[int]().union(*(out for under, out in self._ruled_out if under <= given))
        found = closed.intersection(left)
        if not self.solve(assumed):
            return set(left)
        self._keep_witness()
        left = self._unwitnessed([each for each in left if each not in closed], assumed)
        self.prefer(left)
        while left:
            if not self.solve([*assumed, literal := left.pop()]):
                found.add(literal)
                continue
            self._keep_witness()
            model = self._model
            left = [each for each in left if model[abs(each) - 1] != each]
            self.prefer(left)
        self._ruled_out.append((given, closed | found))
        return found

    def _keep_witness(self) -> None:
        self._witnesses.append(bytes([each > 0 for each in self._model]))

    def _unwitnessed(self, literals: list[int], assumed: Sequence[int]) -> list[int]:
        size, some, every = self._task.variables, 0, -1
        for witness in self._witnesses:
            if len(witness) == size and all(witness[abs(e) - 1] == (e > 0) for e in assumed):
                bits = int.from_bytes(witness)
                some, every = some | bits, every & bits
        ever, always = some.to_bytes(size), every.to_bytes(size)
        return [e for e in literals if (not ever[e - 1] if e > 0 else always[-e - 1])]

    def _synchronised(self) -> Any:
        if self._engine is None:
            from pysat.solvers import Minisat22

            self._engine = Minisat22()
        if self._loaded < len(clauses := self._task.clauses):
            self._engine.append_formula(rows_of(clauses[self._loaded :]))
            self._loaded = len(clauses)
        return self._engine

    def _agrees_with_unwritten(self) -> bool:
        """Where it does not, a clause says what the constraint makes of these values."""
        chosen, agrees = self.solution() if self._task.unwritten else [], True
        for literal, constraint in self._task.unwritten:
            verdict = literal if constraint.holds(chosen) else -literal
            if not self.holds(verdict):
                scope = (variable.index for variable in constraint.variables)
                self.add_clause([verdict, *(-self.literals[i][chosen[i]] for i in scope)])
                agrees = False
        return agrees

    def _check_limits(self) -> None:
        timeout, memory = self._settings.timeout, self._settings.memory
        if timeout and time.monotonic() > self._deadline:
            raise out_of_time(timeout)
        if memory and resident(os.getpid()) - self._resident > memory:
            raise out_of_memory(memory)
