"""What replicas and shards have in common: running a query's fragments as tasks."""

from __future__ import annotations

import itertools
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import pyarrow

from .._connection import connect
from .._errors import Error, make_error
from .._optional import require
from .._relation import Relation
from .._session import Parameters, skip_filler, split_script
from ..notebook import progress
from . import _files, _tasks
from ._job import Job
from ._tasks import Fragment, Query, Size

if TYPE_CHECKING:
    import dask.dataframe

Outcome = TypeVar("Outcome")

ATTEMPTS = 4
EXPLAIN = re.compile(r"explain\s+(analy[sz]e\s)?", re.IGNORECASE)
LOOKS_ONLY = re.compile(r"(?:show|describe)\b", re.IGNORECASE)


def match_start(pattern: re.Pattern[str], sql: str) -> re.Match[str] | None:
    """At the statement's first word."""
    script = sql.encode()
    return pattern.match(sql, len(script[: skip_filler(script)].decode()))


class Part(NamedTuple):
    database: Any  # a _tasks.Database, or a future of one
    worker: str | None  # that should run its tasks


@dataclass
class Run:
    """The tasks of a query's fragments, each by its number."""

    query: Query
    parts: Sequence[Part]
    fragments: list[Fragment]
    outputs: dict[int, list[Any]] = field(default_factory=dict)
    inputs: dict[int, list[list[Any]]] = field(default_factory=dict)  # what each part that reads it is sent
    moved_bytes: dict[int, int] = field(default_factory=dict)

    def count_readers(self, source: Fragment) -> int:
        readers = (fragment for fragment in self.fragments if source.number in fragment.input_numbers)
        return sum(len(self.parts) if fragment.runs_per_part else 1 for fragment in readers)


class Cluster(ABC):
    """A read-only database on the workers of a Dask cluster."""

    _part_noun: str
    _shard_columns: tuple[tuple[str, str, str | None, int, int], ...] = ()

    def __init__(self, client: Any, owner: str, config: Mapping[str, object] | None) -> None:
        self._client = client
        self._owner = owner
        self._config = dict(config or {})
        self._local = connect(config=self._config | {"python_enable_replacements": False})
        self._jobs: list[Job] = []
        if self._config.get("enable_progress_bar", True):
            progress.watch(self)

    @abstractmethod
    def _find_parts(self) -> list[Part]: ...

    @abstractmethod
    def _provide_files(self) -> None:
        """For workers that have joined since."""

    def close(self) -> None:
        """Makes the workers close the database, and delete what they were sent or have built."""
        self._local.close()
        if self._client.status == "running":
            self._client.run(_files.release, self._owner, on_error="ignore")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def interrupt(self) -> None:
        """Cancels the queries that other threads are running."""
        for job in self._jobs[:]:
            job.cancel()

    @property
    def activity(self) -> tuple[int, float] | None:
        return next(((id(job), job.progress) for job in self._jobs[:]), None)

    def query_progress(self) -> float:
        """How many of the running query's tasks are done, in percent, or -1 if none is running."""
        activity = self.activity
        return -1.0 if activity is None else 100 * activity[1]

    def _attempt(self, work: Callable[[Job], Outcome]) -> Outcome:
        """Dask retries a task whose worker has died. The whole work is retried if that cannot be enough."""
        for attempt in itertools.count(1):
            job = Job(self._client)
            self._jobs.append(job)
            try:
                return work(job)
            except Error as error:
                is_lacking = error.sqlstate == _files.MISSING and error.message.startswith("worker ")
                if attempt == ATTEMPTS or not (is_lacking or error.sqlstate == _tasks.RECOMPUTED):
                    raise
            finally:
                job.stop()
                self._jobs.remove(job)
            self._provide_files()
        raise AssertionError

    def _check(self, sql: str, parameters: Parameters) -> tuple[Any, ...]:
        """Gives the values of the parameters, if the text is one statement that only reads."""
        if len(split_script(sql, sql.encode())) > 1:
            raise make_error("0A000", "a cluster runs one statement at a time", "Pass settings as `config`.")
        prepared = self._local._session.prepare(sql)
        if not prepared.native.is_query and not match_start(LOOKS_ONLY, sql):
            hint = "Change the source, and give it to the cluster again. Pass settings as `config`."
            raise make_error("25006", "a database on a cluster is read-only", hint)
        return prepared.order(parameters)

    def _make_query(self, job: Job, sql: str, values: tuple[Any, ...], part_count: int) -> Query:
        return Query(job.name, sql, values, self._config, self._shard_columns, part_count, time.time_ns() // 1000)

    def _plan(self, job: Job, sql: str, values: tuple[Any, ...]) -> Run:
        parts = self._find_parts()
        query = self._make_query(job, sql, values, len(parts))
        fragments = self._list_fragments(job, query, parts[0])
        return Run(replace(query, hint=fragments[0].hint), parts, fragments)

    def _list_fragments(self, job: Job, query: Query, part: Part) -> list[Fragment]:
        return list(job.gather([job.submit("plan", _tasks.plan, part.database, query, worker=part.worker)])[0])

    def _measure(self, job: Job, run: Run, number: int) -> list[Size]:
        """Each piece is measured where it lies."""
        return job.gather([job.submit("measure", _tasks.measure, piece) for piece in run.outputs[number]])

    def _route(self, job: Job, run: Run, fragment: Fragment) -> list[list[Any]]:
        """The pieces that each part reads of the fragment's rows."""
        pieces = run.outputs[fragment.number]
        return [pieces] * len(run.parts)

    def _start(self, job: Job, run: Run, gives_frames: bool = False, count: int | None = None) -> list[Any]:
        """Submits the fragments, or the first so many. Gives the futures of the last of those."""
        job.expected_count = len(job.futures) + sum(len(run.parts) if f.runs_per_part else 1 for f in run.fragments)
        for fragment in run.fragments[:count]:
            is_last = fragment is run.fragments[-1]
            run.outputs[fragment.number] = [
                job.submit(
                    f"fragment_{fragment.number}",
                    _tasks.run_fragment,
                    *(part.database, run.query, run.fragments, fragment.number, index),
                    [run.inputs[source][index] for source in fragment.input_numbers],
                    gives_frames and is_last,
                    worker=part.worker,
                )
                for index, part in enumerate(run.parts if fragment.runs_per_part else run.parts[:1])
            ]
            if not is_last:
                run.inputs[fragment.number] = self._route(job, run, fragment)
        return run.outputs[len(run.outputs)]

    def _finish(self, job: Job, run: Run) -> Any:
        return _tasks.concatenate(job.gather(self._start(job, run))).rows

    def _collect(self, job: Job, sql: str, values: tuple[Any, ...]) -> Any:
        if not match_start(LOOKS_ONLY, sql):
            return self._finish(job, self._plan(job, sql, values))
        part, query = self._find_parts()[0], self._make_query(job, sql, values, 1)
        return job.gather([job.submit("statement", _tasks.run_statement, part.database, query, worker=part.worker)])[0]

    def _describe(self, job: Job, run: Run, fragment: Fragment) -> list[str]:
        where = f"on each of {len(run.parts)} {self._part_noun}" if fragment.runs_per_part else "once"
        verb = {"gather": "gathers", "shuffle": "shuffles", "result": "gives"}[fragment.delivery]
        lines = [f"Fragment {fragment.number}, {where}, {verb} {fragment.columns}"]
        if run.outputs:
            rows, size_bytes, seconds = zip(*self._measure(job, run, fragment.number), strict=True)
            copies = max(run.count_readers(fragment), 1) if fragment.delivery == "gather" else 1
            moved = run.moved_bytes.get(fragment.number, sum(size_bytes) * copies)
            lines.append(f"  (rows {sum(rows)}, bytes moved {moved}, slowest task {max(seconds) * 1000:.1f} ms)")
        return lines + [f"  {line}" for line in fragment.plan.splitlines()]

    def _explain(self, job: Job, sql: str, values: tuple[Any, ...], runs_it: bool) -> Any:
        run = self._plan(job, sql, values)
        if runs_it:
            job.wait(self._start(job, run))
        return pyarrow.table({"plan": [line for f in run.fragments for line in self._describe(job, run, f)]})

    def sql(self, query: str, params: Parameters = None) -> Relation:
        """Runs a query on the workers, and brings its rows here. EXPLAIN shows what runs where, and what moves."""
        explain = match_start(EXPLAIN, query)
        sql = query[explain.end() :] if explain else query
        values = self._check(sql, params)
        if explain:
            rows = self._attempt(lambda job: self._explain(job, sql, values, runs_it=bool(explain[1])))
        else:
            rows = self._attempt(lambda job: self._collect(job, sql, values))
        return self._local.from_arrow(rows)

    def dataframe(self, query: str, params: Parameters = None) -> dask.dataframe.DataFrame:
        """Runs a query, and leaves its rows on the workers: a partition for each part, or one if they are ordered."""
        values = self._check(query, params)
        library = require("dask.dataframe", "dataframe()")

        def work(job: Job) -> Any:
            pieces = self._start(job, self._plan(job, query, values), gives_frames=True)
            frames = [job.submit("frame", _tasks.unwrap, piece) for piece in pieces]
            job.wait(frames)
            meta = job.gather([job.submit("columns", _tasks.empty_like, frames[0])])[0]
            return library.from_delayed(frames, meta=meta, verify_meta=False)

        frame: dask.dataframe.DataFrame = self._attempt(work)
        return frame
