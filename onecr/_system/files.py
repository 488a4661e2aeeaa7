"""Writing a file so that it is either whole or untouched."""

import errno
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd", "/proc")  # may lead to a file that is open


def _replace(target: Path, content: bytes) -> None:
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    partial = target.with_name(f".onecr-{os.urandom(6).hex()}.partial")
    try:
        # Private from its first byte, until it has the owner and mode of the file it replaces.
        partial.touch(0o600 if old else 0o666, exist_ok=False)
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if old:
            for owner in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError, AttributeError):  # not allowed, or Windows
                    os.chown(partial, *owner)
            partial.chmod(stat.S_IMODE(old.st_mode))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Keep the file's mode, follow links, and write straight to a pipe or a device."""
    content = content.encode() if isinstance(content, str) else content
    try:
        if any(map(path.is_relative_to, STREAMS)) or (path.exists() and not path.is_file()):
            with path.open("ab") as stream:
                stream.write(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


def check_output(output: Path, what: str, is_ours: Callable[[Path], bool]) -> None:
    """Refuse a file that holds anything but `what`, which `is_ours` recognises."""
    if output.is_dir() or not output.parent.is_dir():
        raise ValueError(f"Cannot write {output}: give a file name in a folder that exists.")
    if not output.is_file() or any(map(output.is_relative_to, STREAMS)):
        return  # a pipe, a device or an open stream is only added to
    if output.stat().st_size > 0 and not is_ours(output):
        raise ValueError(
            f"{output} is not {what}, and what is in it would be lost. "
            "Choose another name, or delete the file."
        )
