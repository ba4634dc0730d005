"""Runs the shell named by $GRAINDB in a scratch folder."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
GRAINDB = str(Path(os.environ.get("GRAINDB", ROOT / "build" / "graindb")).resolve())
TIMEOUT_SECONDS = 120


class ShellTest(unittest.TestCase):
    maxDiff = None

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name: str, text: str) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())

    def read(self, name: str) -> str:
        return (self.folder / name).read_bytes().decode()

    def run_shell(self, script: str, *arguments: str) -> tuple[int, str, str]:
        """The exit status, standard output and standard error."""
        done = subprocess.run(
            [GRAINDB, *arguments], input=script.encode(), capture_output=True, cwd=self.folder, timeout=TIMEOUT_SECONDS
        )
        return done.returncode, done.stdout.decode(), done.stderr.decode()

    def output(self, script: str, *arguments: str) -> str:
        """What a run prints that must succeed without a word on standard error."""
        status, output, errors = self.run_shell(script, *arguments)
        self.assertEqual((status, errors), (0, ""))
        return output

    def rows(self, script: str, *arguments: str) -> str:
        return self.output(script, "-csv", "-noheader", *arguments)

    def errors(self, script: str, *arguments: str) -> str:
        """What a run that must fail says about it."""
        status, _, errors = self.run_shell(script, *arguments)
        self.assertEqual(status, 1, errors)
        return errors
