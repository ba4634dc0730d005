"""Every worker has the whole database, and they share the work."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from .. import _frames_out
from .._connection import connect
from .._errors import make_error
from .._rows import Row
from .._session import Parameters
from . import _files, _sending, _tasks
from ._cluster import Cluster, Part, Run
from ._job import Job
from ._tasks import Fragment, Query

TASKS_PER_THREAD = 8  # of `map`, so that slow parameters even out


def count_threads(client: Any) -> dict[str, int]:
    threads: dict[str, int] = client.nthreads()
    if not threads:
        raise make_error("57P03", "the cluster has no workers", "Call client.wait_for_workers().")
    return threads


class Replicas(Cluster):
    _part_noun = "replicas"

    def __init__(self, client: Any, file: _files.File, config: Mapping[str, object] | None) -> None:
        super().__init__(client, file.owner, config)
        self._file = file
        self._planner = connect(file.path, read_only=True, config=self._config)

    def close(self) -> None:
        self._planner.close()
        super().close()

    def _find_parts(self) -> list[Part]:
        return [Part(self._file, worker) for worker in count_threads(self._client)]

    def _provide_files(self) -> None:
        _sending.provide(self._client, self._file)

    def _has_file(self) -> bool:
        """The client has the file too, which saves rounds of tasks, unless that has changed under the copies."""
        return _files.fingerprint(self._file.path) == self._file.fingerprint

    def _list_fragments(self, job: Job, query: Query, part: Part) -> list[Fragment]:
        if self._has_file():
            return _tasks.list_fragments(self._planner, query)
        return super()._list_fragments(job, query, part)

    def _finish(self, job: Job, run: Run) -> Any:
        """If the rows of the parts only have to be merged, that is done here, where the result is wanted."""
        if [fragment.runs_per_part for fragment in run.fragments] == [True, False] and self._has_file():
            rows = _tasks.concatenate(job.gather(self._start(job, run, count=1))).rows
            with self._planner.duplicate() as connection, _files.track(job.name, connection):
                merged = _frames_out.to_arrow(_tasks.start(connection, run.query, 2, 0, {1: rows}), "")
            if self._has_file():
                return merged
        return super()._finish(job, run)

    def map(self, query: str, parameter_sets: Iterable[Parameters]) -> list[list[Row]]:
        """Runs a query once for each set of parameters, each on one thread. Gives the rows of each, in order."""
        sets = list(parameter_sets)
        if not sets:
            return []
        self._check(query, sets[0])

        def work(job: Job) -> list[list[Row]]:
            count = min(len(sets), TASKS_PER_THREAD * sum(count_threads(self._client).values()))
            request = Query(job.name, query, (), {"threads": 1} | self._config, (), 1, 0)
            shares = [sets[len(sets) * i // count : len(sets) * (i + 1) // count] for i in range(count)]
            futures = [job.submit("map", _tasks.run_each, self._file, request, _tasks.Share(share)) for share in shares]
            return [rows for results in job.gather(futures) for rows in results]

        return self._attempt(work)


def replicate(
    client: Any, path: str | os.PathLike[str], *, copy: bool = False, config: Mapping[str, object] | None = None
) -> Replicas:
    """Has every worker map a database file. One that does not see the path is sent a copy; with `copy`, all are."""
    file = _sending.describe_file(path)
    _sending.provide(client, file, always_copies=copy)
    return Replicas(client, file, config)
