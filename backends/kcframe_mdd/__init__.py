"""The `mdd` backend: kcframe's own multi-valued decision diagrams."""

from kcframe.plugin import Backend, Engine, EngineSpec, hookimpl


def _create(spec: EngineSpec) -> Engine:
    from kcframe_mdd._engine import MddEngine

    return MddEngine(spec)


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
            order="min-fill,min-cut,force",
            schedule="adaptive",
            reorder=True,
        )
    ]
