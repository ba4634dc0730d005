import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import graindb


@pytest.fixture
def db():
    with graindb.connect(config={"threads": 2}) as connection:
        yield connection


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def run_python(tmp_path):
    """Runs a script in a process of its own, whose allocator notices the use of freed memory. Gives its output."""

    def run(script, *arguments):
        command = [sys.executable, "-X", "dev", "-W", "ignore", "-c", textwrap.dedent(script), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    return run
