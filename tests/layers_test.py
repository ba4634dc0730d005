"""Includes flow one way between all folders, and the programs use the engine only through the public header."""

import graphlib
import re
import unittest
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parent.parent
# From the bottom.
LAYERS = [
    "posix",
    "base",
    "parser",
    "storage",
    "rid",
    "catalog",
    "persist",
    "formats",
    "exec",
    "graph",
    "binder",
    "optimizer",
    "commands",
    "database",
    "api",
]
PROGRAMS = ["cli", "bench", "python", "examples"]
PUBLIC_HEADER = "api/graindb.h"
# The one other thing that a program may include. It holds paths and the safe replacing of a file, needs only the C
# library, and is compiled into each program, so it is no part of the library's interface.
SHARED_FOLDER = "posix"
SOURCE_SUFFIXES = (".c", ".h", ".re", ".y")
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def includes(folder: str) -> Iterator[tuple[str, str]]:
    """Each source file below the folder, with each header that it includes."""
    for path in sorted((ROOT / folder).rglob("*")):
        if path.suffix in SOURCE_SUFFIXES:
            for line in path.read_text(encoding="utf-8").splitlines():
                if match := INCLUDE.match(line):
                    yield str(path.relative_to(ROOT)), match[1]


def may_include(source: str, header: str) -> bool:
    folder, owner = source.split("/")[0], header.split("/")[0]
    if ".." in header.split("/"):
        return False
    if owner == folder or owner not in [*LAYERS, *PROGRAMS, "tests"]:
        return True
    if folder in PROGRAMS:
        return header == PUBLIC_HEADER or owner == SHARED_FOLDER
    return owner in LAYERS[: LAYERS.index(folder)]


def find_cycle(found: Iterable[tuple[str, str]]) -> list[str]:
    """Folders, at any depth, of which each includes the one before; empty if there are none."""
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for source, header in found:
        folder, owner = str(PurePosixPath(source).parent), str(PurePosixPath(header).parent)
        if folder != owner:
            sorter.add(folder, owner)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        return list(error.args[1])
    return []


class Layers(unittest.TestCase):
    found = tuple(include for folder in LAYERS + PROGRAMS for include in includes(folder))

    def test_the_rules_refuse_what_they_should(self) -> None:
        self.assertTrue(may_include("exec/sink.h", "storage/table.h"))
        self.assertTrue(may_include("cli/main.c", PUBLIC_HEADER))
        self.assertTrue(may_include("cli/main.c", "posix/target.h"))
        self.assertFalse(may_include("posix/target.c", "base/common.h"))
        self.assertFalse(may_include("storage/table.c", "exec/sink.h"))
        self.assertFalse(may_include("storage/table.c", "../exec/sink.h"))
        self.assertFalse(may_include("commands/query.c", "database/lock.h"))
        self.assertFalse(may_include("api/result.c", "cli/shell.h"))
        self.assertFalse(may_include("cli/main.c", "base/common.h"))
        self.assertEqual(set(find_cycle([("a/x.c", "a/b/y.h"), ("a/b/y.h", "a/z.h")])), {"a", "a/b"})

    def test_every_folder_of_the_engine_has_a_layer(self) -> None:
        folders = {path.parent.name for path in ROOT.glob("*/meson.build")}
        self.assertLessEqual(folders, {*LAYERS, *PROGRAMS, "tests"})
        self.assertLessEqual(folders - {"tests"}, {source.split("/")[0] for source, _ in self.found})

    def test_every_include_points_down(self) -> None:
        self.assertEqual([include for include in self.found if not may_include(*include)], [])

    def test_no_folders_include_each_other(self) -> None:
        self.assertEqual(find_cycle(self.found), [])

    def test_the_public_header_stands_alone(self) -> None:
        self.assertNotIn('#include "', (ROOT / PUBLIC_HEADER).read_text(encoding="utf-8"))


if __name__ == "__main__":
    unittest.main()
