"""Fetches the answers of queries from any engine, through CSV files, and compares them."""

import csv
import re
import tempfile
from collections import Counter
from pathlib import Path

from engines import Engine

FRACTION = re.compile(r"-?\d+(\.\d+([eE][-+]?\d+)?|[eE][-+]?\d+)")
LIST = re.compile(r"\{.*\}|\[.*\]", re.DOTALL)
BOOLEANS = {"t": "true", "f": "false"}
LARGE_ANSWER_BYTES = 4 << 20


def export(engine: Engine, query: str, path: Path, has_header: bool = False) -> Path:
    query = query.rstrip("; \n")
    engine.run(f"COPY ({query}\n) TO '{path}' (FORMAT csv, HEADER {has_header}, NULL 'NULL')")
    return path


def select(engine: Engine, query: str) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as scratch, export(engine, query, Path(scratch, "a.csv"), True).open() as file:
        return list(csv.DictReader(file))


def normalize(field: str) -> str:
    """Numbers count to nine digits. The engines spell lists differently, and array_agg has no fixed order."""
    if FRACTION.fullmatch(field):
        return f"{float(field):.9g}"
    if LIST.fullmatch(field):
        return " ".join(sorted(re.findall(r"[\w@.-]+", field)))
    return BOOLEANS.get(field, field)


def read_rows(path: Path) -> Counter[tuple[str, ...]]:
    with path.open(newline="", errors="replace") as file:
        return Counter(tuple(map(normalize, row)) for row in csv.reader(file))


def fingerprint(peer: Engine, path: Path) -> list[dict[str, str]]:
    """Of an answer that is too long to read here. It does not depend on the order of the rows."""
    options = """all_varchar = true, header = false, delim = ',', quote = '"', escape = '"'"""
    return select(peer, f"SELECT count(*), sum(hash(t)) FROM read_csv('{path}', {options}) t")


def check(engine: Engine, peer: Engine, query: str) -> None:
    """Ends the program unless both give the same rows, in whatever order."""
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = export(engine, query, Path(scratch, "ours.csv")), export(peer, query, Path(scratch, "peer.csv"))
        if min(ours.stat().st_size, theirs.stat().st_size) > LARGE_ANSWER_BYTES:
            if fingerprint(peer, ours) != fingerprint(peer, theirs):
                raise SystemExit(f"The answers differ: {query}")
            return
        given, right = read_rows(ours), read_rows(theirs)
    if given != right:
        lacking, extra = list(right - given)[:2], list(given - right)[:2]
        raise SystemExit(f"The answers differ: {query}\nOnly the peer has {lacking}\nOnly graindb has {extra}")
