"""Both libraries export just what the header declares, and the example works with each.

Usage: library_test.py SHARED_LIBRARY STATIC_LIBRARY SHARED_EXAMPLE STATIC_EXAMPLE
"""

import re
import subprocess
import sys
import unittest
from pathlib import Path

HEADER = Path(__file__).resolve().parents[2] / "api" / "graindb.h"


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


class Library(unittest.TestCase):
    def test_only_the_declared_symbols_are_exported(self) -> None:
        declared = set(re.findall(r"^GRAINDB_API [^(]*\b(graindb_\w+)\(", HEADER.read_text("utf-8"), re.MULTILINE))
        self.assertIn("graindb_open", declared)
        for option, library in (("--dynamic", sys.argv[1]), ("--extern-only", sys.argv[2])):
            symbols = re.findall(r"^\w+ \w (\w+)$", output_of("nm", "--defined-only", option, library), re.MULTILINE)
            # Names with a leading underscore are the toolchain's, as in a sanitizer's build.
            self.assertEqual({name for name in symbols if not name.startswith("_")}, declared)

    def test_the_example_runs(self) -> None:
        for example in sys.argv[3:5]:
            self.assertEqual(output_of(example), "paths from Ada to Cy: 1\npaths from Ada to Di: 2\n")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
