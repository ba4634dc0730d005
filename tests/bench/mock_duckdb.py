#!/usr/bin/env python3
"""Stands in for DuckDB's shell. A query does what its comment `/* mock: ... */` says: it fails, hangs, or answers with
the CSV text given, in which | ends a line."""

import re
import sys
import time
from pathlib import Path


def main() -> None:
    target = None
    for line in sys.stdin:
        order = re.search(r"/\* mock: (.*?) \*/", line)
        if line.startswith(".print "):
            print(line.split()[1], flush=True)
        elif line.startswith(".once "):
            target = Path(line.split()[1])
        elif "version()" in line:
            print("v0.mock")
        elif order and order[1] == "fail":
            print("Binder Error: no such thing", file=sys.stderr, flush=True)
        elif order and order[1] == "hang":
            time.sleep(600)
        elif order and target:
            target.write_text(order[1].replace("|", "\r\n").replace("NULL", "graindb-bench:null") + "\r\n")
            target = None


if __name__ == "__main__":
    main()
