"""CUDD managers that outlive their nodes.

If a manager and its nodes become garbage in one cycle, Python may destroy the manager first, and
dd then prints an AssertionError and leaks it. So each is held here until no node refers to it.
"""

import atexit
import ctypes
import os
import sys
import threading

from dd.cudd import BDD

MEMORY = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")

_held: list[BDD] = []
_lock = threading.Lock()
# The list's own reference, and the one that getrefcount takes.
_IDLE_REFERENCES = 2
_CACHE_SLOTS_PER_VARIABLE = 256
_MOST_CACHE_SLOTS = 1 << 18


def new_manager(variables: int) -> BDD:
    # The estimate is no cap, but dd refuses one above the machine's memory.
    cache = min(_MOST_CACHE_SLOTS, _CACHE_SLOTS_PER_VARIABLE * variables)
    manager = BDD(memory_estimate=min(1 << 30, MEMORY // 2), initial_cache_size=cache)
    # With a cap CUDD raises; without one, a failed allocation ends the process.
    manager.configure(reordering=False, max_memory=MEMORY)
    with _lock:
        busy = [at for at in range(len(_held)) if sys.getrefcount(_held[at]) > _IDLE_REFERENCES]
        _held[:] = [*(_held[at] for at in busy), manager]
    return manager


@atexit.register
def _outlive_the_interpreter() -> None:
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(_held))
