"""collection_test.py FOLDER: each Parquet file there, read and written again, equals the original in pyarrow."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

GRAINDB = os.environ.get("GRAINDB", "build/graindb")


def rows_of(path: Path) -> str:
    """As text, in which NaN equals itself. Times are compared in nanoseconds, which pyarrow reads INT96 as."""
    table = pq.read_table(path)
    columns = [c.cast("timestamp[ns]") if str(c.type).startswith("timestamp") else c for c in table.columns]
    return repr((table.column_names, [column.to_pylist() for column in columns]))


def survives(original: Path, copy: Path) -> bool:
    subprocess.run([GRAINDB, "-c", f"COPY (FROM '{original}') TO '{copy}'"], check=False, timeout=120)
    return copy.exists() and rows_of(copy) == rows_of(original)


def main() -> int:
    originals = sorted(Path(sys.argv[1]).glob("*.parquet"))
    with tempfile.TemporaryDirectory() as folder:
        changed = [original.name for original in originals if not survives(original, Path(folder, original.name))]
    print(f"{len(originals) - len(changed)} of {len(originals)} files are unchanged", *changed)
    return 1 if changed or not originals else 0


if __name__ == "__main__":
    sys.exit(main())
