"""A bar in the running cell while a statement takes long.

A thread watches the connections, so a statement itself pays nothing. There is one for each cell, since a kernel sends a
thread's output to the cell that started it.
"""

import sys
import threading
import time
import weakref
from typing import Any, Protocol

DELAY_SECONDS = 1.0
POLL_SECONDS = 0.2


class Runner(Protocol):
    @property
    def activity(self) -> tuple[int, float] | None:
        """A number for the call in progress, and how far it has come."""


runners: weakref.WeakSet[Runner] = weakref.WeakSet()
runners_lock = threading.Lock()


def render(fraction: float, seconds: float) -> dict[str, str]:
    text = f"{fraction:.0%} of this step, {seconds:.0f} s"
    return {"text/html": f'<progress value="{fraction:.3f}"></progress> <small>{text}</small>', "text/plain": text}


class Watcher(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="graindb progress", daemon=True)
        self._ended = threading.Event()
        self._starts: dict[tuple[int, int], float] = {}  # of the calls in progress
        self._bar: Any = None
        self._is_shown = False

    def _find_slowest(self) -> tuple[float, float] | None:
        """Its progress and its seconds so far."""
        now = time.monotonic()
        with runners_lock:
            activities = [(id(runner), runner.activity) for runner in runners]
        calls = {(key, activity[0]): activity[1] for key, activity in activities if activity is not None}
        self._starts = {call: self._starts.get(call, now) for call in calls}
        slowest = min(calls, key=self._starts.__getitem__, default=None)
        return None if slowest is None else (calls[slowest], now - self._starts[slowest])

    def _show(self, content: dict[str, str] | None) -> None:
        if content is not None and self._bar is None:
            self._bar = sys.modules["IPython.display"].display(content, raw=True, display_id=True)
        elif content is not None or self._is_shown:
            self._bar.update(content or {"text/html": "", "text/plain": ""}, raw=True)
        self._is_shown = content is not None

    def run(self) -> None:
        while not self._ended.wait(POLL_SECONDS):
            slowest = self._find_slowest()
            self._show(render(*slowest) if slowest is not None and slowest[1] >= DELAY_SECONDS else None)
        self._show(None)

    def end(self) -> None:
        self._ended.set()
        self.join()


class Cells:
    """Follows the cells of a kernel."""

    def __init__(self, shell: Any) -> None:
        self._watcher: Watcher | None = None
        shell.events.register("pre_run_cell", self.start)
        shell.events.register("post_run_cell", self.end)
        self.start()

    def start(self, *event: object) -> None:
        self.end()
        self._watcher = Watcher()
        self._watcher.start()

    def end(self, *event: object) -> None:
        if self._watcher is not None:
            self._watcher.end()
        self._watcher = None


cells: Cells | None = None


def watch(runner: Runner) -> None:
    """Does nothing outside a notebook."""
    global cells
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        with runners_lock:
            runners.add(runner)
            cells = cells or Cells(shell)
