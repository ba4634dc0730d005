"""The scripts in a folder of bench/workloads, and the queries that go with them."""

import re
from collections.abc import Iterator
from pathlib import Path

from answers import select
from engines import DuckDb, Engine

WORKLOADS = Path(__file__).resolve().parent / "workloads"
# Beside their queries, other people's folders hold schemas and updates. LDBC's IC14 lists every path, as its IC13 does.
QUERY_NAMES = {
    "job": r"\d+[a-z]",
    "lsqb": r"q\d",
    "ldbc-interactive": r"interactive-(short-\d|complex-(?!14)\d+)",
}
# DuckDB reserves the word, which JOB and TPC-DS use as an alias.
AT_AS_A_NAME = re.compile(r"(?<=[ (])at(?=\.\w|,\s*\n)", re.IGNORECASE)


def read_script(workload: str, name: str) -> str:
    path = WORKLOADS / workload / f"{name}.sql"
    return path.read_text() if path.exists() else ""


def load_tables(engine: Engine, workload: str, data: Path) -> None:
    folder = str(data.resolve()).replace("'", "''")
    script = re.sub(r"FROM '(?=[^']*\.(csv|tbl|dat)')", lambda _: f"FROM '{folder}/", read_script(workload, "load"))
    if isinstance(engine, DuckDb):
        script = script.replace(", TRAILING_DELIMITER", "")  # it allows one unasked
    engine.run(read_script(workload, "schema") + script)


def choose_bindings(engine: Engine, workload: str) -> list[dict[str, str]]:
    query = read_script(workload, "parameters")
    return select(engine, query) if query else [{}]


def spell(value: str) -> str:
    if re.fullmatch(r"-?\d+", value):
        return value
    kind = "DATE " if re.fullmatch(r"\d{4}-\d\d-\d\d", value) else "TIMESTAMP " if re.match(r"\d{4}-", value) else ""
    return kind + "'" + value.replace("'", "''") + "'"


def bind(sql: str, binding: dict[str, str]) -> str:
    literals = {name.lower(): spell(value) for name, value in binding.items()}
    return re.sub(r"(?<!:):([a-z]\w*)", lambda match: literals.get(match[1].lower(), match[0]), sql)


def read_queries(workload: str, folder: Path, bindings: list[dict[str, str]]) -> Iterator[tuple[str, list[str]]]:
    """Each query's name, and its text under each binding that makes a difference to it."""
    for path in sorted(folder.glob("*.sql")):
        if re.fullmatch(QUERY_NAMES.get(workload, ".*"), path.stem):
            text = read_script(workload, f"replacements/{path.stem}") or path.read_text()
            sql = AT_AS_A_NAME.sub('"at"', text).rstrip("; \n")
            yield path.stem, list(dict.fromkeys(bind(sql, binding) for binding in bindings))
