"""One attempt at a query: its tasks, waiting for them, and cancelling them."""

from __future__ import annotations

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from typing import Any

from .._errors import make_error
from . import _files

POLL_SECONDS = 0.05
INTERRUPT_SECONDS = 5  # for which workers are told again, since a task may be between two statements


class Job:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.name = uuid.uuid4().hex
        self._is_cancelled = threading.Event()
        self.futures: list[Any] = []
        self.expected_count = 1  # of tasks

    @property
    def progress(self) -> float:
        done = [future for future in self.futures[:] if future.done()]
        return len(done) / max(self.expected_count, len(self.futures))

    def cancel(self) -> None:
        """From any thread."""
        self._is_cancelled.set()
        _files.interrupt(self.name)  # what the client is running itself

    def submit(self, label: str, function: Callable[..., Any], *arguments: Any, worker: str | None = None) -> Any:
        """Any worker may take over from the one that is named."""
        placing = {"workers": [worker], "allow_other_workers": True} if worker is not None else {}
        key = (f"graindb_{label}-{self.name}", len(self.futures))
        self.futures.append(self.client.submit(function, *arguments, key=key, **placing))
        return self.futures[-1]

    def wait(self, futures: Sequence[Any]) -> None:
        """Raises the first error of any task, without waiting for the others."""
        for future in futures:
            while not future.done():
                self._check()
                with contextlib.suppress(TimeoutError):
                    future.exception(timeout=POLL_SECONDS)  # which, unlike `result`, fetches no rows
        self._check()

    def _check(self) -> None:
        if self._is_cancelled.is_set():
            raise make_error("57014", "the statement was cancelled")
        for future in self.futures:
            if future.status == "error":
                future.result()

    def gather(self, futures: Sequence[Any]) -> list[Any]:
        self.wait(futures)
        return list(self.client.gather(futures))

    def stop(self) -> None:
        """Dask can only keep a task from starting. One that has started is interrupted in the engine."""
        unfinished = [future for future in self.futures if not future.done()]
        if not unfinished:
            return
        self.client.cancel(unfinished)
        deadline, quiet_rounds = time.monotonic() + INTERRUPT_SECONDS, 0
        while quiet_rounds < 2 and time.monotonic() < deadline:
            was_running = any(self.client.run(_files.interrupt, self.name, on_error="ignore").values())
            quiet_rounds = 0 if was_running else quiet_rounds + 1
            time.sleep(POLL_SECONDS / 5)
