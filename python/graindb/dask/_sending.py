"""Seeing to it that every worker has a database file."""

import itertools
import os
import uuid
from typing import Any

from .. import _native
from .._connection import connect
from .._errors import make_error
from . import _files
from ._files import File

CHUNK_BYTES = 64 << 20


def describe_file(path: str | os.PathLike[str]) -> File:
    absolute = os.path.abspath(os.path.expanduser(path))
    connect(absolute, read_only=True).close()  # which says what is wrong with it, if anything is
    return File(uuid.uuid4().hex, absolute, _files.fingerprint(absolute) or "")


def send_copy(client: Any, file: File, workers: list[str]) -> None:
    """An empty chunk ends a file. The log goes first, since a worker takes the database's file for both."""
    for suffix in _files.LOG_SUFFIX, "":
        if not os.path.exists(file.path + suffix):
            continue
        with open(file.path + suffix, "rb") as stream:
            for chunk in itertools.chain(iter(lambda: stream.read(CHUNK_BYTES), b""), [b""]):  # noqa: B023
                client.run(_files.receive, file, suffix, stream.tell() - len(chunk), chunk, workers=workers)


def provide(client: Any, file: File, always_copies: bool = False) -> None:
    """Sends a copy to each worker that does not see the file, and refuses one that sees another."""
    found = client.run(_files.inspect, file)
    for worker, (version, fingerprint) in found.items():
        if version != _native.version:
            message = f"the worker at {worker} has graindb {version}, and the client has {_native.version}"
            raise make_error("55P02", message, "Install the same release everywhere.")
        if fingerprint not in (None, file.fingerprint) and not always_copies:
            message = f"the file {file.path} of the worker at {worker} differs from the one that the cluster was given"
            raise make_error("55P02", message, "Replace it, or pass copy=True.")
    lacking = [worker for worker, (_, fingerprint) in found.items() if fingerprint is None or always_copies]
    if lacking:
        if _files.fingerprint(file.path) != file.fingerprint:
            raise make_error("55P02", f"the file {file.path} has changed since the cluster was given it")
        send_copy(client, file, lacking)
