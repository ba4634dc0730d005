"""scripts_test.py [SCRIPT]...: checks that the scripts get PostgreSQL's answers, with and without the speed-ups.

$SEED chooses other generated inputs.
"""

import os
import sys
from pathlib import Path

from compare import ask_graindb, ask_postgres, list_differences, split_statements
from inputs import make_table
from server import Server, start_server


def check_script(server: Server, path: Path) -> list[str]:
    statements = make_table(int(os.environ.get("SEED", "1"))) + split_statements(path.read_text())
    _, *expected = ask_postgres(server, server.create_database(), ["CREATE EXTENSION fuzzystrmatch;", *statements])
    for preamble in ["", "SET join_mode = 'hash'; SET disabled_passes = 'list_joins';"]:
        if differences := list_differences(statements, ask_graindb(statements, preamble), expected):
            return [f"{path.name}: {preamble}{difference}" for difference in differences]
    return []


def main() -> int:
    paths = [Path(name) for name in sys.argv[1:]] or sorted((Path(__file__).parent / "scripts").glob("*.sql"))
    with start_server() as server:
        differences = [difference for path in paths for difference in check_script(server, path)]
    print(*differences, f"{len(differences)} differences in {len(paths)} scripts", sep="\n")
    return 1 if differences or not paths else 0


if __name__ == "__main__":
    sys.exit(main())
