"""The `mdd` backend: kcframe's own multi-valued decision diagrams."""

from kcframe import Problem, Table
from kcframe.plugin import Backend, Engine, EngineSpec, Families, Settings, hookimpl


def _create(spec: EngineSpec) -> Engine:
    from kcframe_mdd._engine import MddEngine

    return MddEngine(spec)


def _families(elements: int) -> Families:
    from kcframe_mdd._families import MddFamilies

    return MddFamilies(elements)


def _suits(problem: Problem, _settings: Settings) -> float:
    return 0.8 if all(isinstance(each, Table) for each in problem.constraints) else 0.4


@hookimpl
def kcframe_backends() -> list[Backend]:
    """Offer `mdd`."""
    return [
        Backend(
            "mdd",
            "multi-valued decision diagrams with sifting",
            _create,
            capabilities=frozenset({"decisions", "tables", "ordered", "reordering"}),
            interruptible=True,
            suits=_suits,
            families=_families,
            order="min-fill,min-cut,force",
            schedule="adaptive",
            reorder=True,
        )
    ]
