"""The `oxidd` backend. kcframe imports this module on every run, so the library comes in late."""

from importlib.util import find_spec

from kcframe.plugin import Backend, Engine, EngineSpec, LogEncoding, Option, hookimpl

KCFRAME_API = 2

# OxiDD recurses once for each level.
_STACK_PER_LEVEL = 1024


def _create(spec: EngineSpec) -> Engine:
    from kcframe_oxidd.engine import OxiddEngine

    return LogEncoding(spec, lambda bits, _groups: OxiddEngine(bits))


@hookimpl
def kcframe_backends() -> list[Backend]:
    return [
        Backend(
            "oxidd",
            "binary decision diagrams with complement edges in OxiDD",
            _create,
            unavailable=lambda: None if find_spec("oxidd") else "oxidd is not installed",
            capabilities=frozenset({"ordered"}),
            stack_per_variable=_STACK_PER_LEVEL,
            order="min-fill",
            schedule="adaptive",
            options=(
                Option("nodes", 1 << 26, "the most nodes", minimum=1, maximum=(1 << 31) - 2),
                Option("cache", 1 << 16, "entries in the apply cache", minimum=1, maximum=1 << 30),
            ),
        )
    ]
