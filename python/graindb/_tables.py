"""Making tables, joins and graphs from frames and files. The engine decides what to make, as it does for the shell."""

from __future__ import annotations

import re
from typing import Any, Literal, NamedTuple, TypeAlias

from ._errors import Error, make_error
from ._frames_in import ArrowSource, convert_columns, edge_columns, node_columns
from ._literals import quote_name
from ._session import Session, warn

IfExists: TypeAlias = Literal["fail", "replace", "append"]

FRAME_NAME = "graindb frame"
SQL_NAME = re.compile(r'(?:(?:[^\W\d]\w*|"(?:[^"]|"")+")\.)?(?:[^\W\d]\w*|"(?:[^"]|"")+")')
NAME_PART = re.compile(r'"(?:[^"]|"")+"|\w+')


class Join(NamedTuple):
    """A join that `predefine` has made."""

    child_table: str
    child_column: str
    parent_table: str
    parent_column: str
    dangling_rows: int


def name_table(name: str) -> str:
    """As SQL. `schema.table` has two parts, and whatever SQL could not read is one name."""
    if not SQL_NAME.fullmatch(name):
        return quote_name(name)
    return ".".join(part if part[0] == '"' else quote_name(part) for part in NAME_PART.findall(name))


def load(session: Session, name: str, source: ArrowSource, if_exists: IfExists) -> int:
    if if_exists not in ("fail", "replace", "append"):
        raise make_error("07000", f"if_exists is 'fail', 'replace' or 'append', not {if_exists!r}")
    table, frame, frames = name_table(name), quote_name(FRAME_NAME), {FRAME_NAME: source}
    if if_exists == "append" and session.query("SELECT to_regclass(?) IS NOT NULL", table)[0][0]:
        fields = session.run(f"FROM {frame} LIMIT 0", frames=frames).fields
        columns = ", ".join(quote_name(field[0]) for field in fields)
        return session.run(f"INSERT INTO {table} ({columns}) FROM {frame}", frames=frames).changed_rows
    replace = "OR REPLACE " if if_exists == "replace" else ""
    return session.run(f"CREATE {replace}TABLE {table} AS FROM {frame}", frames=frames).changed_rows


def is_readable(session: Session, table: str, query: str) -> bool:
    """A file that may be a note, rather than data, is passed over if its content cannot be read as a table."""
    try:
        session.run(f"DESCRIBE {query}")
    except Error as error:
        if not error.sqlstate.startswith("22"):
            raise
        warn(f"no table {table} was made: {error.message}")
        return False
    return True


def import_folder(session: Session, path: str) -> dict[str, int]:
    suggested = session.query("SELECT table_name, confident, query FROM suggest_tables(?)", path)
    with session.atomic():
        return {
            table: session.run(f"CREATE TABLE {quote_name(table)} AS {query}").changed_rows
            for table, is_confident, query in suggested
            if is_confident or is_readable(session, table, query)
        }


def predefine(session: Session) -> list[Join]:
    suggested = session.query(f"SELECT {', '.join(Join._fields)}, statement FROM suggest_joins() WHERE confident")
    with session.atomic():
        for *_, statement in suggested:
            session.run(statement)
    return [Join(*row[:-1]) for row in suggested]


def create_graph(session: Session, name: str) -> str:
    definitions = session.query("SELECT definition FROM suggest_graph()")
    if not definitions:
        raise make_error("42P16", "no predefined join can be an edge", "predefine() finds the joins in the data.")
    statement = f"CREATE PROPERTY GRAPH {name_table(name)} {definitions[0][0]}"
    session.run(statement)
    return statement


def load_networkx(session: Session, name: str, graph: Any) -> None:
    vertices, edges = quote_name(f"{name}_vertices"), quote_name(f"{name}_edges")
    frames = {
        "graindb nodes": convert_columns(node_columns(graph).items(), "Reading a NetworkX graph"),
        "graindb edges": convert_columns(edge_columns(graph).items(), "Reading a NetworkX graph"),
    }
    # The union gives the ends the type of the nodes even if there is no edge.
    ends = 'SELECT id AS source, id AS target FROM "graindb nodes" WHERE false UNION ALL BY NAME FROM "graindb edges"'
    with session.atomic():
        session.run(f'CREATE TABLE {vertices} AS FROM "graindb nodes"', frames=frames)
        session.run(f"CREATE TABLE {edges} AS {ends}", frames=frames)
        session.run(
            f"CREATE PROPERTY GRAPH {quote_name(name)} VERTEX TABLES ({vertices} KEY (id)) EDGE TABLES ({edges} "
            f"SOURCE KEY (source) REFERENCES {vertices} (id) DESTINATION KEY (target) REFERENCES {vertices} (id))"
        )
