"""What a top-down search is given."""

from collections.abc import Sequence

from kcframe._compiling.clauses.cnf import Cnf
from kcframe._model.problem import Problem
from kcframe._settings import Settings

_DEFAULT_CACHE_BYTES = 2 << 30
# The rest of a memory limit is left to the diagram.
_CACHE_SHARE = 3


class SearchTask(Cnf):
    """A problem's clauses, and how to search them.

    The variables named in `top`, or else those of the projection, are decided first; `self.top`
    has their indexes. Without `splits` the diagram has no AND nodes.
    """

    def __init__(
        self, problem: Problem, settings: Settings, *, top: Sequence[str], splits: bool
    ) -> None:
        first = [problem[name] for name in top] or problem.projection or []
        super().__init__(problem)
        self.top = [variable.index for variable in first]
        self.splits = splits
        memory = settings.memory
        self.cache_bytes = memory // _CACHE_SHARE if memory else _DEFAULT_CACHE_BYTES
        self.node_budget = settings.node_budget
        self.tiers = [0] * self.variables
        for index in self.top:
            for literal in self.literals[index]:
                self.tiers[abs(literal) - 1] = 1

    @staticmethod
    def dissect(graph: Sequence[Sequence[int]]) -> list[int]:
        """A nested dissection, as an order of elimination."""
        import pymetis

        if not any(graph):
            return list(range(len(graph)))
        options = pymetis.Options(seed=0, nseps=8)
        return list(pymetis.nested_dissection(adjacency=graph, options=options)[0])
