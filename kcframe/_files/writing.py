"""Writing files so that a failure never leaves half of one."""

import errno
import os
import stat
from contextlib import suppress

from kcframe._errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """For use before the work that a failure would waste."""
    folder = os.path.dirname(os.path.realpath(path))
    try:
        if os.path.isdir(path):
            raise OSError(errno.EISDIR, "it is a folder")
        if not os.path.exists(path) and not os.path.isdir(folder):
            raise OSError(errno.ENOENT, "there is no such folder")
        _refuse_read_only(path)
        if os.path.isfile(path) or not os.path.exists(path):
            with suppress(FileNotFoundError):
                os.stat(path)
            open(temporary := _temporary_in(folder), "xb").close()
            os.unlink(temporary)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _refuse_read_only(path: PathLike) -> None:
    """A rename would replace it all the same."""
    if os.path.exists(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
        raise OSError(errno.EACCES, "it is read-only")


def _temporary_in(folder: str) -> str:
    return os.path.join(folder, f".kcframe-{os.urandom(6).hex()}.tmp")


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
    _refuse_read_only(target)
    temporary = _temporary_in(os.path.dirname(target))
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
