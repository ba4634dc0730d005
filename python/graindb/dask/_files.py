"""A database file as a worker finds it: telling that it is the right one, and keeping it open."""

import contextlib
import hashlib
import os
import shutil
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import distributed

from .. import _native
from .._connection import Connection, connect
from .._errors import make_error

LOG_SUFFIX = "-log"
SUPERBLOCK_BYTES = 8192  # they hold the checksum of the catalog, which holds those of all the data
MISSING = "58P01"

lock = threading.Lock()
open_files: dict[tuple[str, str], Connection] = {}  # by owner and path
running: dict[str, set[Connection]] = {}  # by query


def fingerprint(path: str | Path) -> str | None:
    """Equal for files with the same commits in the same form. None if there is no file."""
    try:
        with open(path, "rb") as file:
            digest = hashlib.blake2b(file.read(SUPERBLOCK_BYTES), digest_size=16)
    except FileNotFoundError:
        return None
    with contextlib.suppress(FileNotFoundError):
        digest.update(Path(f"{path}{LOG_SUFFIX}").read_bytes())
    return digest.hexdigest()


def worker_name(worker: distributed.Worker | None = None) -> str:
    return f"worker {(worker or distributed.get_worker()).name}"


def check_version(version: str) -> None:
    if version != _native.version:
        message = f"{worker_name()} has graindb {_native.version}, and the client has {version}"
        raise make_error("55P02", message, "Install the same release everywhere.")


def local_folder(owner: str, worker: distributed.Worker | None = None) -> Path:
    """Where a worker keeps the copies and shards of one Replicas or Shards. Dask removes it with the worker."""
    return Path((worker or distributed.get_worker()).local_directory) / f"graindb-{owner}"


@dataclass(frozen=True)
class File:
    """A database file that workers find in a shared folder, or as a copy of their own."""

    owner: str
    path: str
    fingerprint: str

    def copy_path(self, worker: distributed.Worker | None = None) -> Path:
        return local_folder(self.owner, worker) / "copy.graindb"

    def locate(self) -> str:
        copy = self.copy_path()
        return str(copy) if copy.exists() else self.path

    def check(self, path: str) -> None:
        found = fingerprint(path)
        if found is None:
            raise make_error(MISSING, f"{worker_name()} has no file {path}")
        if found != self.fingerprint:
            message = f"the file {path} of {worker_name()} differs from the one that the cluster was given"
            raise make_error("55P02", message, "It may have been written since. Give it to the cluster again.")

    @contextlib.contextmanager
    def connect(self, query: str, config: Mapping[str, object]) -> Iterator[Connection]:
        """A reader follows a writer's commits, so the file is checked afterwards too."""
        path = self.locate()
        self.check(path)
        with connect_for(query, self.owner, path, config) as connection:
            yield connection
        self.check(path)


def configure(config: Mapping[str, object]) -> dict[str, object]:
    return {"threads": distributed.get_worker().state.nthreads, "python_enable_replacements": False, **config}


@contextlib.contextmanager
def track(query: str, connection: Connection) -> Iterator[None]:
    """Lets `interrupt` reach the connection."""
    with lock:
        running.setdefault(query, set()).add(connection)
    try:
        yield
    finally:
        with lock:
            running[query].remove(connection)
            if not running[query]:
                del running[query]


@contextlib.contextmanager
def connect_for(query: str, owner: str, path: str, config: Mapping[str, object]) -> Iterator[Connection]:
    """The database stays open for its owner's further tasks."""
    with lock:
        if (owner, path) not in open_files:
            open_files[owner, path] = connect(path, read_only=True)
    with connect(path, read_only=True, config=configure(config)) as connection, track(query, connection):
        yield connection


# What the client runs on all workers.


def interrupt(query: str) -> bool:
    """Whether a task of the query was running."""
    with lock:
        for connection in running.get(query, ()):
            connection.interrupt()
        return query in running


def release(owner: str, dask_worker: distributed.Worker) -> None:
    with lock:
        for key in [key for key in open_files if key[0] == owner]:
            open_files.pop(key).close()
    shutil.rmtree(local_folder(owner, dask_worker), ignore_errors=True)


def find_memory_limit(dask_worker: distributed.Worker) -> int:
    """0 if there is none."""
    return int(dask_worker.memory_manager.memory_limit or 0)


def inspect(file: File, dask_worker: distributed.Worker) -> tuple[str, str | None]:
    """The worker's release, and the fingerprint of what it would open."""
    return _native.version, fingerprint(file.copy_path(dask_worker)) or fingerprint(file.path)


def receive(file: File, suffix: str, offset: int, chunk: bytes, dask_worker: distributed.Worker) -> None:
    partial = Path(f"{file.copy_path(dask_worker)}{suffix}.partial")
    partial.parent.mkdir(exist_ok=True)
    with open(partial, "r+b" if offset else "wb") as stream:
        stream.seek(offset)
        stream.write(chunk)
    if not chunk:
        os.replace(partial, partial.with_suffix(""))
