"""Writing files so that a failure never leaves half of one."""

import os
import stat
from contextlib import suppress

from kcframe._errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: bytes) -> None:
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming would replace a pipe or device instead of writing to it.
            with open(path, "wb") as stream:
                stream.write(content)
        else:
            _replace(os.path.realpath(path), content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _replace(target: str, content: bytes) -> None:
    temporary = os.path.join(os.path.dirname(target), f".kcframe-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(temporary)
