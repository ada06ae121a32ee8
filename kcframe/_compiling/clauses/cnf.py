"""Any problem as clauses, with the same number of solutions."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce

from kcframe._errors import UnsupportedError
from kcframe._model.flat_clauses import flat_clauses
from kcframe._model.logic import Clause, Constraint, Formula, Literal
from kcframe._model.problem import Problem
from kcframe._model.sequences import AllDifferent
from kcframe._model.states import Stateful, unfold
from kcframe._model.sums import Sum
from kcframe._model.table import ANY, Table
from kcframe._model.values import Value, mask_of, positions
from kcframe._model.variable import Variable

# The search reads a whole clause at each step, so one with a literal for every few rows of a large
# table would take square time. It becomes a tree of gates.
_LONGEST_CLAUSE = 1000
_BUNDLE = 32


class Cnf:
    """A problem on the Boolean variables 1 to `variables`, in DIMACS literals.

    `literals[i][p]` holds when variable i takes the value at position p. Every other variable is
    defined by those. `clauses` and `groups` have a 0 after each entry; at most one literal of a
    group holds.
    """

    def __init__(self, problem: Problem) -> None:
        held, constraints = flat_clauses(problem)
        self.variables = 0
        # Their variables are Boolean and come first, so they keep their numbers.
        self.clauses = held[:]
        self.groups = array("i")
        self.literals = [self._declare(len(variable.values)) for variable in problem.variables]
        self._domains = [(1 << len(literals)) - 1 for literals in self.literals]
        self._equals: dict[Constraint, int] = {}
        self._gates: dict[tuple[int, ...], int] = {}
        self._spelled = _Spellings(self.literals)
        self._required: set[tuple[Constraint, bool]] = set()
        flat: list[int] = []
        for constraint in constraints:
            if type(constraint) is Clause:
                for literal in constraint.literals:
                    flat += self._spelled[literal]
                flat.append(0)
            else:
                self._require(constraint)
        self.clauses.fromlist(flat)

    def _fresh(self) -> int:
        self.variables += 1
        return self.variables

    def _clause(self, *literals: int) -> None:
        self.clauses.extend((*literals, 0))

    def _declare(self, size: int) -> list[int]:
        if size == 2:
            return [-self._fresh(), self.variables]
        literals = [self._fresh() for _ in range(size)]
        self._clause(*literals)
        self.groups.extend((*literals, 0))
        return literals

    def _require(self, constraint: Constraint) -> None:
        pending = [(constraint, True)]
        while pending:
            part, holds = pending.pop()
            if not isinstance(part, Formula):
                self._require_plain(part, holds)
            elif part.operator == "not":
                pending.append((part.operands[0], not holds))
            elif part.operator == "xor":
                self._require_parity(part, holds)
            elif (part.operator == "and") != holds:
                self._clause(*(each for o in part.operands for each in self._disjuncts(o, holds)))
            elif (part, holds) not in self._required:
                self._required.add((part, holds))
                pending += ((operand, holds) for operand in part.operands)

    def _disjuncts(self, constraint: Constraint, holds: bool) -> Sequence[int]:
        if isinstance(constraint, Literal):
            return self._spelled[constraint if holds else constraint._negated()]
        return [self._equal_to(constraint) * (1 if holds else -1)]

    def _require_parity(self, formula: Formula, odd: bool) -> None:
        """A gate whose output is a variable is defined on that variable, with no new one."""
        *others, last = formula.operands or (Clause(()),)
        parity = reduce(self._xor, map(self._equal_to, others)) if others else self._any(())
        wanted = -parity if odd else parity
        if (
            isinstance(last, Formula)
            and last.operator in ("and", "or")
            and last not in self._equals
        ):
            sign = -1 if last.operator == "and" else 1
            self._define_any(sign * wanted, [sign * self._equal_to(o) for o in last.operands])
        else:
            self._define_any(wanted, [self._equal_to(last)])

    def _require_plain(self, constraint: Constraint, holds: bool) -> None:
        if isinstance(constraint, Table) and not holds:
            for row in constraint._rows():
                pairs = zip(constraint.variables, row, strict=True)
                self._clause(*(-self.literals[v.index][at] for v, at in pairs if at != ANY))
        elif not holds:
            self._clause(*self._disjuncts(constraint, holds))
        elif isinstance(constraint, Literal | Clause):
            literals = constraint.literals if isinstance(constraint, Clause) else (constraint,)
            self._clause(*(each for literal in literals for each in self._spelled[literal]))
        elif isinstance(constraint, Table) and len(constraint.variables) == 2:
            self._require_pairs(constraint)
        elif isinstance(constraint, AllDifferent):
            self._require_different(constraint)
        elif not (isinstance(constraint, Sum) and self._require_one(constraint)):
            self._clause(self._accepts(constraint, required=True))

    def _require_pairs(self, table: Table) -> None:
        """Each value implies one of those that it goes with."""
        for side in 0, 1:
            own, other = (self.literals[table.variables[at].index] for at in (side, 1 - side))
            partners: dict[int, set[int]] = {}
            for row in table._rows():
                partners.setdefault(row[side], set()).add(row[1 - side])
            for position, literal in enumerate(own):
                allowed = partners.get(position, set()) | partners.get(ANY, set())
                if ANY not in allowed:
                    self._clause(-literal, *_spelling(other, mask_of(allowed)))

    def _require_different(self, constraint: AllDifferent) -> None:
        takers: dict[Value, list[int]] = {}
        for variable in constraint.variables:
            for value, literal in zip(variable.values, self.literals[variable.index], strict=True):
                takers.setdefault(value, []).append(literal)
        all_taken = not constraint.exempt and len(takers) == len(constraint.variables)
        for value, literals in takers.items():
            if value in constraint.exempt:
                continue
            takes = Counter(literals)
            for literal in takes:
                if takes[literal] > 1:
                    self._clause(-literal)
            self.groups.extend((*takes, 0))
            if all_taken:
                self._clause(*literals)

    def _require_one(self, total: Sum) -> bool:
        """Takes on a sum that says "at most one" or "exactly one", and says whether it did."""
        if (
            total.high != 1
            or total.low not in (None, 0, 1)
            or any({*row} - {0, 1} for row in total.addends)
        ):
            return False
        terms = zip(total.variables, total.addends, strict=True)
        literals = [
            self._equal_to(Literal(v, mask_of(at for at, one in enumerate(row) if one)))
            for v, row in terms
            if any(row)
        ]
        if len(set(map(abs, literals))) < len(literals):
            return False
        self.groups.extend((*literals, 0))
        if total.low == 1:
            self._clause(*literals)
        return True

    def _equal_to(self, constraint: Constraint) -> int:
        """A literal that holds exactly when the constraint does."""
        pending = [constraint]
        while pending:
            part = pending[-1]
            if part in self._equals:
                pending.pop()
            elif isinstance(part, Formula) and (
                new := [o for o in part.operands if o not in self._equals]
            ):
                pending += new
            else:
                self._equals[part] = self._defined(part)
        return self._equals[constraint]

    def _defined(self, part: Constraint) -> int:
        if isinstance(part, Literal):
            return self._any(self._spelled[part])
        if isinstance(part, Clause):
            return self._any(each for literal in part.literals for each in self._spelled[literal])
        if not isinstance(part, Formula):
            return self._accepts(part, required=False)
        inputs = [self._equals[operand] for operand in part.operands]
        if part.operator == "xor" and inputs:
            return reduce(self._xor, inputs)
        if part.operator == "and":
            return -self._any(-each for each in inputs)
        return -inputs[0] if part.operator == "not" else self._any(inputs)

    def _any(self, literals: Iterable[int]) -> int:
        inputs = tuple(sorted(set(literals)))
        if len(inputs) == 1:
            return inputs[0]
        if inputs not in self._gates:
            self._gates[inputs] = self._fresh()
            self._define_any(self.variables, inputs)
        return self._gates[inputs]

    def _define_any(self, output: int, inputs: Sequence[int]) -> None:
        self._clause(-output, *inputs)
        for each in inputs:
            self._clause(output, -each)

    def _xor(self, a: int, b: int) -> int:
        output = self._fresh()
        for clause in (-output, a, b), (-output, -a, -b), (output, -a, b), (output, a, -b):
            self._clause(*clause)
        return output

    def _accepts(self, constraint: Constraint, *, required: bool) -> int:
        if not isinstance(constraint, Stateful):
            raise UnsupportedError(f"no clauses can be made for a {type(constraint).__name__}")
        return self._runs(constraint, () if required else None, math.inf)

    def _runs(self, constraint: Stateful, unless: tuple[int, ...] | None, most_moves: float) -> int:
        """Defines a variable for each state that says whether it is reached, and one per move.

        States that are not reached are all false, so they never tie the search's components. If the
        constraint is required `unless` one of some literals holds, implied clauses let propagation
        remove every value without a run.
        """
        layers = unfold(constraint, lambda variable: variable.index, self._domains, most_moves)
        if layers is None:
            return self._any(())
        reached = [-self._any(())]
        one_run = all(len(dict(moves)) == len(moves) for _, states in layers for moves in states)
        for variable, states in layers:
            arrivals: dict[int, list[int]] = {}
            supports: list[list[int]] = [[] for _ in variable.values]
            for here, moves in zip(reached, states, strict=True):
                taken = self._moves(here, variable, moves)
                for position, target in moves:
                    supports[position].append(taken[target])
                for target, move in taken.items():
                    arrivals.setdefault(target, []).append(move)
                if unless is not None and one_run:
                    self._clause(*unless, -here, *taken.values())
            if unless is not None:
                for literal, support in zip(self.literals[variable.index], supports, strict=True):
                    self._clause(*unless, -literal, *self._bundled(support))
            reached = [self._any(self._bundled(arrivals[state])) for state in range(len(arrivals))]
        return reached[0]

    def _bundled(self, moves: list[int]) -> list[int]:
        """Few literals of which one holds if one of these does."""
        if len(moves) > _LONGEST_CLAUSE:
            while len(moves) > _BUNDLE:
                moves = [
                    self._any(moves[at : at + _BUNDLE]) for at in range(0, len(moves), _BUNDLE)
                ]
        return moves

    def _moves(self, here: int, variable: Variable, moves: list[tuple[int, int]]) -> dict[int, int]:
        """For each next state, a literal that says that the run goes there from `here`."""
        leading_to: dict[int, list[int]] = {}
        for position, target in moves:
            leading_to.setdefault(target, []).append(position)
        literals, taken = self.literals[variable.index], {}
        for target, chosen in leading_to.items():
            test = (
                self._any(_spelling(literals, mask_of(chosen)))
                if len(set(chosen)) < len(literals)
                else here
            )
            taken[target] = -self._any((-here, -test))
        return taken


def _spelling(literals: Sequence[int], mask: int) -> list[int]:
    """Literals of which one holds exactly when the variable's value is in `mask`."""
    if len(literals) > 2 and mask.bit_count() == len(literals) - 1:
        return [-literals[(mask ^ ((1 << len(literals)) - 1)).bit_length() - 1]]
    return [literals[position] for position in positions(mask)]


class _Spellings(dict[Literal, list[int]]):
    def __init__(self, literals: Sequence[Sequence[int]]) -> None:
        super().__init__()
        self._literals = literals

    def __missing__(self, literal: Literal) -> list[int]:
        spelling = self[literal] = _spelling(self._literals[literal.variable.index], literal.mask)
        return spelling
