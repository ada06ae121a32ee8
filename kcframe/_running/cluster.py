"""Talking to a Dask scheduler."""

from __future__ import annotations

import logging
import math
import sys
import time
import warnings
from contextlib import suppress
from typing import Any

from kcframe._errors import InputError, KcframeError, UnsupportedError

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2


def connected(address: str) -> Any:
    """A client, which is a context manager."""
    try:
        import distributed
    except ImportError:
        raise UnsupportedError("--scheduler needs kcframe's extra 'cluster'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None


def failure(error: Exception) -> str:
    return (
        f"the cluster failed ({type(error).__name__}: {error}); its scheduler and "
        "workers need this kcframe too"
    )


class Attendance:
    """Which workers are there. It says so when there are none."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads: dict[str, int] | None = None
        self._asked_at = -math.inf

    def threads(self) -> dict[str, int]:
        """By each worker's address, as it was a moment ago."""
        if self._client.status == "closed":
            raise KcframeError(f"the scheduler at {self._address} has gone")
        if time.monotonic() - self._asked_at >= _LOOK_SECONDS:
            self._asked_at = time.monotonic()
            with suppress(OSError):
                before, self._threads = self._threads, self._client.nthreads()
                if not self._threads and before != {}:
                    print(f"no worker is at {self._address}; waiting for one", file=sys.stderr)
        return self._threads or {}
