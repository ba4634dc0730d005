"""exchange_test.py SHELL OTHER_SHELL: each shell opens the database file that the other wrote, and changes it.

The two are builds for different processors. Each argument is a command, with spaces between its words.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

SCRIPT = Path(__file__).parent / "formats" / "v1.sql"
# The key and the joins of the new rows are found through hash tables that the other shell built.
CHANGE = """
INSERT INTO town (id, name) VALUES (100077, 'new'); DELETE FROM town WHERE name = 'tt2';
UPDATE visit SET guest = guest + 1000; INSERT INTO every_type FROM samples; CHECKPOINT"""


def run(shell: str, path: Path, *arguments: str) -> str:
    return subprocess.check_output([*shell.split(), "-db", path, "-csv", "-noheader", *arguments], text=True)


def exchange(writer: str, reader: str, path: Path) -> None:
    run(writer, path, "-f", str(SCRIPT))
    for change in ["SELECT 1", CHANGE]:
        run(reader, path, "-c", change)
        dumps = [run(shell, path, "-c", ".dump") for shell in (writer, reader)]
        assert dumps[0] == dumps[1] and "tt3" in dumps[0], "the dumps differ"
        for shell in writer, reader:
            assert run(shell, path, "-c", "PRAGMA integrity_check") == "ok\n"


with tempfile.TemporaryDirectory() as scratch:
    exchange(sys.argv[1], sys.argv[2], Path(scratch, "there.graindb"))
    exchange(sys.argv[2], sys.argv[1], Path(scratch, "back.graindb"))
print("Each shell opened and changed the other's file.")
