"""The databases that this process has open. Connections to one file share a database, since it has only one writer."""

import atexit
import os
import threading
import weakref

from . import _native
from ._errors import make_error
from ._session import Session

MEMORY = ":memory:"

lock = threading.RLock()
shared: weakref.WeakValueDictionary[tuple[str, bool], _native.Database] = weakref.WeakValueDictionary()
writing_sessions: weakref.WeakSet[Session] = weakref.WeakSet()


def is_file(name: str) -> bool:
    return name != "" and not name.startswith(MEMORY)


def open_database(name: str, read_only: bool) -> _native.Database:
    if not is_file(name) and read_only:
        raise make_error("07000", "a database in memory cannot be read-only")
    if name in ("", MEMORY):
        return _native.open()
    key = (os.path.realpath(name) if is_file(name) else name, read_only)
    with lock:
        database = shared.get(key)
        if database is None:
            database = shared[key] = _native.open(os.fsencode(name), read_only) if is_file(name) else _native.open()
        return database


def forget_files() -> None:
    """The files stay the parent's. The child opens them again."""
    global lock
    lock = threading.RLock()
    writing_sessions.clear()
    for key in [key for key in shared if is_file(key[0])]:
        del shared[key]


def close_files() -> None:
    """Python may exit without collecting a connection. No commit would be lost, but some would stay in the log."""
    for session in list(writing_sessions):
        if session.native.activity is None:
            session.close()


os.register_at_fork(after_in_child=forget_files)
atexit.register(close_files)
