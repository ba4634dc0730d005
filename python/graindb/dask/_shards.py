"""Each worker has a part of the rows."""

from __future__ import annotations

import dataclasses
import json
import os
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._catalog import TableName
from .._connection import connect
from .._errors import make_error
from . import _building, _files, _sending, _tasks
from ._cluster import Cluster, Part, Run
from ._job import Job
from ._layout import Layout
from ._replicas import count_threads
from ._sources import DataFiles, TableFiles
from ._tasks import Fragment

MANIFEST = "shards.json"
MANIFEST_VERSION = 1
SMALL_BYTES = 1 << 20  # so few rows go whole to every part, which is cheaper than a task for each pair of parts

Key = tuple[TableName, list[str], int]


class Shards(Cluster):
    _part_noun = "shards"

    def __init__(
        self,
        client: Any,
        origins: Sequence[_building.Recipe | _files.File],
        keys: list[Key],
        config: Mapping[str, object] | None,
    ) -> None:
        super().__init__(client, origins[0].owner, config)
        self._origins = origins
        self._keys = keys
        self._shards: list[Any] = []
        self._memory_bytes = 0
        self.sizes: list[int] = []
        """The bytes of each shard."""
        try:
            self._attempt(self._load)
        except BaseException:
            self.close()
            raise

    def _load(self, job: Job) -> None:
        workers = sorted(count_threads(self._client))
        tables = list(dict.fromkeys(table for table, _, _ in self._keys))
        self._shards = [
            job.submit("shard", _building.prepare, origin, tables, job.name, worker=workers[index % len(workers)])
            for index, origin in enumerate(self._origins)
        ]
        summaries = job.gather([job.submit("summary", _building.summarize, shard) for shard in self._shards])
        self.sizes = [size_bytes for size_bytes, _ in summaries]
        self._shard_columns = tuple(
            (*table, column, number, sum(counts[table] for _, counts in summaries))
            for table, columns, number in self._keys
            for column in columns
        )
        limits = self._client.run(_files.find_memory_limit).values()
        self._memory_bytes = min(filter(None, limits), default=0)

    def close(self) -> None:
        self._shards = []
        super().close()

    def _find_parts(self) -> list[Part]:
        holders = self._client.who_has(self._shards)
        return [Part(shard, min(holders.get(shard.key, ()), default=None)) for shard in self._shards]

    def _provide_files(self) -> None:
        origin = self._origins[0]
        if isinstance(origin, _building.Recipe) and isinstance(origin.source, _files.File):
            _sending.provide(self._client, origin.source)
        for future in self._shards:
            if future.status == "error":
                future.retry()

    def _route(self, job: Job, run: Run, fragment: Fragment) -> list[list[Any]]:
        pieces, count = run.outputs[fragment.number], len(run.parts)
        size_bytes = sum(size.bytes for size in self._measure(job, run, fragment.number))
        is_whole = fragment.delivery == "gather" or size_bytes <= SMALL_BYTES
        if 0 < self._memory_bytes < (size_bytes if is_whole else size_bytes / count):
            message = f"the query must bring {size_bytes:,} bytes together, and a worker has {self._memory_bytes:,}"
            raise make_error("53200", message, f"They are {fragment.columns}. EXPLAIN shows why they move.")
        if not is_whole:
            return [[job.submit("share", _tasks.cut_share, piece, part) for piece in pieces] for part in range(count)]
        readers = run.count_readers(fragment)
        run.moved_bytes[fragment.number] = size_bytes * readers
        if size_bytes <= SMALL_BYTES and readers > 1 and len(pieces) > 1:
            pieces = [job.submit("gather", _tasks.concatenate, pieces)]
        return [pieces] * count

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Has the workers write the shards into a folder that they all see, for `open_shards`."""
        folder = os.path.abspath(folder)
        if self._client.submit(Path.exists, Path(folder, MANIFEST), pure=False).result():
            raise make_error("58P02", f"{folder} holds saved shards already", "Choose another folder.")

        def work(job: Job) -> None:
            futures = [
                job.submit("save", _building.save, shard, name_shard(folder, index), job.name, worker=worker)
                for index, (shard, worker) in enumerate(self._find_parts())
            ]
            keys = [{**table._asdict(), "columns": columns, "key": number} for table, columns, number in self._keys]
            manifest = {"version": MANIFEST_VERSION, "fingerprints": job.gather(futures), "keys": keys}
            job.gather(
                [job.submit("manifest", Path.write_text, Path(folder, MANIFEST), json.dumps(manifest, indent=1))]
            )

        self._attempt(work)


def name_shard(folder: str, index: int) -> str:
    return os.path.join(folder, f"shard-{index}.graindb")


def open_shards(client: Any, folder: str | os.PathLike[str], *, config: Mapping[str, object] | None = None) -> Shards:
    """Opens what `Shards.save` wrote. There may be more or fewer workers now."""
    folder, owner = os.path.abspath(folder), uuid.uuid4().hex
    try:
        manifest = json.loads(client.submit(Path.read_text, Path(folder, MANIFEST), pure=False).result())
        if manifest["version"] > MANIFEST_VERSION:
            raise make_error("0A000", f"the shards in {folder} were saved by a later release of graindb")
        keys = [(TableName(key["schema"], key["name"]), key["columns"], key["key"]) for key in manifest["keys"]]
        files = [_files.File(owner, name_shard(folder, i), found) for i, found in enumerate(manifest["fingerprints"])]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise make_error("58030", f"{folder} holds no saved shards: {error}") from None
    return Shards(client, files, keys, config)


def describe_files(client: Any, schema: str, files: Mapping[str, TableFiles], root: str, count: int) -> DataFiles:
    with connect() as empty:
        layout = Layout(empty.execute(schema), root, count)
        named = {}
        for name, given in files.items():
            path, options = given if isinstance(given, tuple) else (given, {})
            named[layout.find_table(empty, name)] = os.path.abspath(path), options
    source = DataFiles(layout, named)
    return dataclasses.replace(source, fingerprint=client.submit(source.find_fingerprint, pure=False).result())


def shard(
    client: Any,
    source: str | os.PathLike[str],
    *,
    root: str,
    files: Mapping[str, TableFiles] | None = None,
    count: int | None = None,
    config: Mapping[str, object] | None = None,
) -> Shards:
    """Splits the table `root` and those that descend from it into `count` shards, by default one for each worker.

    The source is a database file. With `files`, which names each table's Parquet or CSV files, it is the SQL that
    defines the tables and their joins, or the path of that.
    """
    count = len(count_threads(client)) if count is None else count
    if count < 1:
        raise make_error("22023", "there must be at least one shard")
    origin: _files.File | DataFiles
    if files is None:
        origin = _sending.describe_file(source)
        with connect(origin.path, read_only=True) as database:
            layout, owner = Layout(database, root, count), origin.owner
        _sending.provide(client, origin)
    else:
        schema = Path(source).read_text() if os.path.isfile(source) or not isinstance(source, str) else source
        origin = describe_files(client, schema, files, root, count)
        layout, owner = origin.layout, uuid.uuid4().hex
    recipes = [_building.Recipe(owner, origin, layout, index, dict(config or {})) for index in range(count)]
    return Shards(client, recipes, layout.list_keys(), config)
