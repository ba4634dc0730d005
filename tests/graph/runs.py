"""Runs scripts in the shell named by $GRAINDB, and gives the rows of each query."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
GRAINDB = os.environ.get("GRAINDB", str(ROOT / "build" / "graindb"))
SEED = int(os.environ.get("SEED", "1"))
TIMEOUT_SECONDS = 600
SEPARATOR = "end of answer"

Row = dict[str, Any]


def ask(setup: str, queries: list[str]) -> list[list[Row]]:
    """A query may begin with statements that give no rows."""
    script = setup + "\n" + "".join(f"{query};\n.print {SEPARATOR}\n" for query in queries)
    done = subprocess.run([GRAINDB, "-json"], input=script, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
    answers = done.stdout.split(SEPARATOR + "\n")[:-1]
    if done.returncode != 0 or done.stderr:
        raise AssertionError(f"{setup}\n{queries[min(len(answers), len(queries) - 1)]}\n{done.stderr}")
    return [json.loads(answer) for answer in answers]
