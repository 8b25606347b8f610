"""Keeps another copy of DuckDB in this process, such as PyPI's, from a file that relata has open.

DuckDB guards a file with a POSIX lock, which belongs to the whole process. So two copies of it can
both open one file for writing, and then lose each other's rows.
"""

from __future__ import annotations

import os
import struct
import sys
import threading
import weakref
from collections.abc import Callable

from . import _core
from ._support import error

_FAR_BYTE = 2**62
_opening = threading.RLock()
_held: weakref.WeakValueDictionary[tuple[int, int], _Shared] = weakref.WeakValueDictionary()


class FileLock:
    """A lock on one byte that belongs to a descriptor, and so stops this process too."""

    def __init__(self, path: str, read_only: bool) -> None:
        import fcntl

        self.process = os.getpid()
        self._file = open(path, "rb" if read_only else "r+b", buffering=0)  # noqa: SIM115
        # DuckDB's own lock covers the whole file, and would be in the way of ours.
        fcntl.lockf(self._file, fcntl.LOCK_UN, 1, _FAR_BYTE)
        kind = fcntl.F_RDLCK if read_only else fcntl.F_WRLCK
        self._unlocked = struct.pack("hhqqi4x", fcntl.F_UNLCK, 0, _FAR_BYTE, 1, 0)
        self._set(struct.pack("hhqqi4x", kind, 0, _FAR_BYTE, 1, 0))

    def _set(self, lock: bytes) -> None:
        import fcntl

        fcntl.fcntl(self._file, fcntl.F_OFD_SETLK, lock)

    def release(self) -> None:
        # A forked process has a copy of the descriptor, so closing ours would not be enough.
        if self.process == os.getpid():
            self._set(self._unlocked)
        self._file.close()


def opened(
    path: str, read_only: bool, open_file: Callable[[], _core.Handle]
) -> tuple[_core.Handle, _Shared | None]:
    """Opens a DuckDB file, and returns with it what must live as long as the handle."""
    if sys.platform != "linux":
        return open_file(), None
    with _opening:
        shared = _held.get(_identity(path))
        if shared is not None and shared.lock.process != os.getpid():
            raise error("Busy", forked(path))
        if shared is None and _is_locked_here(path, read_only):
            hint = "close that connection first, or hand it the query: duckdb.sql('FROM query')"
            text = f"'{path}' is open in another copy of DuckDB in this process"
            raise error("Busy", f"{text}\n  hint: {hint}", hint)
        handle = open_file()
        if shared is None and os.path.isfile(path):
            shared = _held[_identity(path)] = _Shared(FileLock(path, read_only))
        return handle, shared


class _Shared:
    """The lock of all the handles on one file."""

    def __init__(self, lock: FileLock) -> None:
        self.lock = lock
        weakref.finalize(self, lock.release).atexit = False


def forked(path: str) -> str:
    hint = "use threads, or put the database on PostgreSQL, which each process connects to anew"
    return f"'{path}' was opened before a fork, and only that process can use it\n  hint: {hint}"


def _identity(path: str) -> tuple[int, int]:
    try:
        status = os.stat(path)
    except OSError:
        return 0, 0
    return status.st_dev, status.st_ino


def _is_locked_here(path: str, read_only: bool) -> bool:
    """Whether this process has a lock on the file that rules out opening it in this way."""
    identity = _identity(path)
    if identity == (0, 0) or not os.path.isdir("/proc/self/fd"):
        return False
    for descriptor in os.listdir("/proc/self/fd"):
        if _identity(f"/proc/self/fd/{descriptor}") == identity:
            with open(f"/proc/self/fdinfo/{descriptor}") as details:
                locks = [line for line in details if line.startswith("lock:")]
            if any("WRITE" in line or not read_only for line in locks):
                return True
    return False
