"""Includes flow one way between the folders, and the programs use only the public header."""

import re
import unittest
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ["base", "parser", "storage", "rid", "catalog", "formats", "exec", "binder", "optimizer", "api"]  # from the bottom
PROGRAMS = ["cli", "bench", "examples"]
PUBLIC_HEADER = "api/graindb.h"
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def includes(folder: str) -> Iterator[tuple[str, str]]:
    """Each header that a source file below the folder includes, after the place where it does."""
    for path in sorted((ROOT / folder).rglob("*")):
        if path.suffix in (".c", ".h", ".re", ".y"):
            for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
                if match := INCLUDE.match(line):
                    yield f"{path.relative_to(ROOT)}:{number}", match[1]


def may_include(folder: str, header: str) -> bool:
    owner = header.split("/")[0]
    if ".." in header.split("/"):
        return False
    if owner == folder or owner not in [*LAYERS, *PROGRAMS, "tests"]:
        return True
    if folder in PROGRAMS:
        return header == PUBLIC_HEADER
    return owner in LAYERS[: LAYERS.index(folder)]


class Layers(unittest.TestCase):
    def test_the_rule_refuses_what_it_should(self) -> None:
        self.assertTrue(may_include("exec", "storage/table.h"))
        self.assertTrue(may_include("cli", PUBLIC_HEADER))
        self.assertFalse(may_include("storage", "exec/sink.h"))
        self.assertFalse(may_include("storage", "../exec/sink.h"))
        self.assertFalse(may_include("api", "cli/shell.h"))
        self.assertFalse(may_include("cli", "base/common.h"))

    def test_every_include_points_down(self) -> None:
        found = [(folder, *include) for folder in LAYERS + PROGRAMS for include in includes(folder)]
        self.assertLessEqual(set(LAYERS), {folder for folder, _, _ in found})
        self.assertEqual([(place, header) for folder, place, header in found if not may_include(folder, header)], [])

    def test_the_public_header_stands_alone(self) -> None:
        self.assertNotIn('#include "', (ROOT / PUBLIC_HEADER).read_text(encoding="utf-8"))


if __name__ == "__main__":
    unittest.main()
