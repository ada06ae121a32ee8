"""The results so far: one JSON object a line, on disk before the next is taken."""

from __future__ import annotations

import fcntl
import json
import os
from pathlib import Path

from kcframe._errors import InputError
from kcframe._experiments.runs import Result

RESULTS = "results.jsonl"
_FORMAT = 1


def stored(folder: Path) -> dict[str, Result]:
    """By id. A last line without its end was cut off by a kill, and does not count."""
    path = folder / RESULTS
    try:
        lines = path.read_bytes().split(b"\n")[:-1]
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    results: dict[str, Result] = {}
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            result = json.loads(line)
            newer = result["format"] > _FORMAT
            results.setdefault(result["id"], result)
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{path}:{number}: this is no result; remove the line") from None
        if newer:
            raise InputError(f"{path}:{number}: a newer kcframe wrote this; upgrade kcframe")
    return results


class Store:
    """Holds the folder's lock until the process ends or it is closed."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / RESULTS
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._stream = self._path.open("ab")
            fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another experiment is writing to {folder}") from None
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        self.results = stored(folder)
        self._stream.truncate(self._path.read_bytes().rfind(b"\n") + 1)

    def add(self, result: Result) -> None:
        result = {"format": _FORMAT, **result}
        try:
            self._stream.write(json.dumps(result).encode() + b"\n")
            self._stream.flush()
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None
        self.results[result["id"]] = result

    def close(self) -> None:
        self._stream.close()
