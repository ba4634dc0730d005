"""What was made with a release works today. Each release has a folder, whose files are never changed.

Usage: release_test.py SHELL FOLDER EXAMPLE, where EXAMPLE is the folder's embed.c, compiled with the folder's header.
"""

import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SHELL, FOLDER, EXAMPLE = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
HEADER = Path(__file__).resolve().parents[2] / "api" / "graindb.h"


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def declarations(header: Path) -> set[str]:
    """Of functions, constants and structures, without comments or layout."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text("utf-8"), flags=re.DOTALL)
    found = re.findall(r"^GRAINDB_API [^;]*;|^typedef struct[^;{]*(?:\{[^}]*\})?[^;]*;", text, re.MULTILINE)
    for members in re.findall(r"enum[^{]*\{([^}]*)\}", text):
        found += (f"{name} at {place}" for place, name in enumerate(members.split(",")) if name.strip())
    return {"".join(declaration.split()) for declaration in found}


class Release(unittest.TestCase):
    def test_its_example_runs_on_the_shared_library(self) -> None:
        self.assertEqual(output_of(EXAMPLE), "paths from Ada to Cy: 1\npaths from Ada to Di: 2\n")

    def test_the_header_still_declares_what_it_did(self) -> None:
        released = declarations(FOLDER / "graindb.h")
        self.assertGreater(len(released), 50)
        self.assertEqual(released - declarations(HEADER), set())

    def test_its_dump_restores_whole_in_memory_and_in_a_file(self) -> None:
        expected = (FOLDER / "answers.csv").read_text("utf-8")
        with tempfile.TemporaryDirectory() as scratch:
            for options in (), ("-db", f"{scratch}/restored.graindb"):
                scripts = "-f", FOLDER / "dump.sql", "-f", FOLDER / "queries.sql"
                self.assertEqual(output_of(SHELL, *options, "-csv", *scripts), expected)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
