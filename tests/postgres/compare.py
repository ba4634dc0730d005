"""Runs the same statements in graindb and in PostgreSQL, and describes where their answers differ."""

import csv
import io
import math
import os
import re
import subprocess
from pathlib import Path

from server import TIMEOUT_SECONDS, Server

ROOT = Path(__file__).resolve().parents[2]
GRAINDB = str(Path(os.environ.get("GRAINDB", ROOT / "build" / "graindb")).resolve())
MARK = "@@next@@"
NULL = "@null"
MUST_FAIL = "-- fails"  # ends a statement that both must refuse; any other must succeed
FRACTION = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")

Row = list[str]
Answer = list[Row] | str  # or an error's message

csv.field_size_limit(1 << 30)


def split_statements(script: str) -> list[str]:
    """A statement ends with a line that ends in a semicolon."""
    return [match[0].strip() for match in re.finditer(rf".*?;( {MUST_FAIL})?$", script, re.S | re.M)]


def read_answer(output: str) -> Answer:
    if error := re.search(r"^(psql:\S* ERROR|Error|\S+:\d+:(\d+:)? error):? .*", output, re.M):
        return error[0]
    return [row or [""] for row in csv.reader(io.StringIO(output, newline=""))]


def run_statements(command: list[str], preamble: str, statements: list[str]) -> list[Answer]:
    script = preamble + "".join(f"\n\\echo {MARK}\n{statement}\n" for statement in statements)
    done = subprocess.run(
        command, input=script.encode(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=TIMEOUT_SECONDS
    )
    _, *outputs = done.stdout.decode().split(MARK + "\n")
    if done.returncode not in (0, 1) or len(outputs) != len(statements):
        last = statements[len(outputs) - 1] if outputs else "the start"
        raise AssertionError(f"{command[0]} ended with {done.returncode} at {last}\n{done.stdout.decode()[-2000:]}")
    return [read_answer(output) for output in outputs]


def ask_postgres(server: Server, database: str, statements: list[str]) -> list[Answer]:
    command = [*server.psql(database), "--csv", "-t", "-P", f"null={NULL}", "-f", "-"]
    return run_statements(command, "SET client_min_messages = error;", statements)


def ask_graindb(statements: list[str], preamble: str = "") -> list[Answer]:
    return run_statements([GRAINDB, "-csv", "-noheader", "-nullvalue", NULL], f"{preamble}\n.bail off\n", statements)


def normalise(cell: str) -> str:
    """Booleans and the units of intervals are spelt differently, and under UTC graindb shows no offset."""
    cell = re.sub(r"(?<=\d )(mon|year|day)(?:th)?s?", r"\1", cell)
    return {"t": "true", "f": "false"}.get(cell, re.sub(r"^([-\d]+ [:.\d]+)\+00$", r"\1", cell))


def cells_agree(ours: str, theirs: str) -> bool:
    if ours == theirs:
        return True
    if not (FRACTION.fullmatch(ours) and FRACTION.fullmatch(theirs)) or not re.search("[.e]", ours + theirs):
        return False
    return math.isclose(float(ours), float(theirs), rel_tol=1e-9, abs_tol=1e-300)


def sort_key(row: Row) -> list[str]:
    return [f"{float(cell):.6e}" if "." in cell and FRACTION.fullmatch(cell) else cell for cell in row]


def describe_difference(statement: str, ours: Answer, theirs: Answer) -> str | None:
    if isinstance(ours, str) or isinstance(theirs, str) or statement.endswith(MUST_FAIL):
        if isinstance(ours, str) and isinstance(theirs, str) and statement.endswith(MUST_FAIL):
            return None
        return f"graindb: {str(ours)[:300]}\n  PostgreSQL: {str(theirs)[:300]}"
    sides = [[[normalise(cell) for cell in row] for row in side] for side in (ours, theirs)]
    if not re.search(r"order\s+by[^()]*$", statement, re.I):
        sides = [sorted(side, key=sort_key) for side in sides]
    for mine, other in zip(*sides, strict=False):
        if len(mine) != len(other) or not all(map(cells_agree, mine, other)):
            pairs = [(a[:200], b[:200]) for a, b in zip(mine, other, strict=False) if not cells_agree(a, b)]
            return f"in the row that starts with {other[0][:60]}, graindb and PostgreSQL have {pairs[:4]}"
    return None if len(ours) == len(theirs) else f"graindb has {len(ours)} rows, and PostgreSQL {len(theirs)}"


def list_differences(statements: list[str], ours: list[Answer], theirs: list[Answer]) -> list[str]:
    described = zip(statements, map(describe_difference, statements, ours, theirs), strict=True)
    return [f"{statement[:300]}\n  {difference}" for statement, difference in described if difference is not None]
