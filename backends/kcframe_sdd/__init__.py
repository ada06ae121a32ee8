"""The `sdd` backend: sentential decision diagrams, through PySDD."""

import re
from functools import cache
from importlib import import_module

from kcframe.plugin import Backend, Engine, EngineSpec, LogEncoding, hookimpl

# An apply takes about 48 KB of stack per vtree level, and vtree search can make any tree linear.
_STACK_PER_LEVEL = 64 << 10
# Earlier versions do not count references, and would free nodes that are in use.
_OLDEST_VERSION = [1, 0, 6]


@cache
def _unavailable() -> str | None:
    from importlib.metadata import version

    try:
        import_module("pysdd.sdd")
    except ImportError as error:
        return f"PySDD cannot be imported; install kcframe's extra 'sdd' ({error})"
    if list(map(int, re.findall(r"\d+", version("pysdd")))) < _OLDEST_VERSION:
        return f"PySDD {version('pysdd')} is too old; 1.0.6 is needed"
    return None


def _create(spec: EngineSpec) -> Engine:
    from kcframe_sdd._engine import SddEngine

    return LogEncoding(spec, SddEngine)


@hookimpl
def kcframe_backends() -> list[Backend]:
    """Offer `sdd`."""
    return [
        Backend(
            "sdd",
            "sentential decision diagrams in PySDD",
            _create,
            unavailable=_unavailable,
            capabilities=frozenset({"reordering", "vtrees"}),
            stack_per_variable=_STACK_PER_LEVEL,
            order="min-fill,min-cut",
            vtree="decomposition",
            schedule="adaptive",
        )
    ]
