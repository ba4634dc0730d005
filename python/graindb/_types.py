"""The SQL types of a result's columns, and DB-API's type objects and constructors."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, NamedTuple

from ._literals import quote_name

if TYPE_CHECKING:
    from ._native import Field

NAMES_OF_FORMATS = {
    "n": "NULL",
    "b": "BOOLEAN",
    "s": "SMALLINT",
    "i": "INTEGER",
    "l": "BIGINT",
    "f": "REAL",
    "g": "DOUBLE",
    "U": "VARCHAR",
    "Z": "BLOB",
    "tdD": "DATE",
    "ttu": "TIME",
    "tsu:": "TIMESTAMP",
    "tin": "INTERVAL",
    "w:16": "UUID",
}


class Column(NamedTuple):
    """An item of `description`. The type code is the type's name in SQL."""

    name: str
    type_code: str
    display_size: None = None
    internal_size: None = None
    precision: int | None = None
    scale: int | None = None
    null_ok: None = None


def name_type(field: Field) -> str:
    _, arrow_format, is_extension, children = field
    if arrow_format == "U" and is_extension:
        return "JSON"
    if arrow_format in NAMES_OF_FORMATS:
        return NAMES_OF_FORMATS[arrow_format]
    if arrow_format == "+L":
        return name_type(children[0]) + "[]"
    if arrow_format == "+m":
        return f"MAP({', '.join(map(name_type, children[0][3]))})"
    if arrow_format == "+s":
        names = (child[0] if child[0].isidentifier() else quote_name(child[0]) for child in children)
        return f"STRUCT({', '.join(f'{name} {name_type(child)}' for name, child in zip(names, children, strict=True))})"
    return f"DECIMAL({arrow_format[2:]})" if arrow_format.startswith("d:") else "TIMESTAMPTZ"


def describe_column(field: Field) -> Column:
    if not field[1].startswith("d:"):
        return Column(field[0], name_type(field))
    precision, scale = map(int, field[1][2:].split(","))
    return Column(field[0], name_type(field), precision=precision, scale=scale)


class TypeObject:
    """Equal to the type code of each type of a kind."""

    def __init__(self, *names: str) -> None:
        self._names = names

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            return not other.endswith("]") and other.partition("(")[0] in self._names
        return self is other

    def __hash__(self) -> int:
        return hash(self._names)

    def __repr__(self) -> str:
        return f"TypeObject{self._names}"


STRING = TypeObject("VARCHAR", "JSON")
BINARY = TypeObject("BLOB")
NUMBER = TypeObject("SMALLINT", "INTEGER", "BIGINT", "DECIMAL", "REAL", "DOUBLE")
DATETIME = TypeObject("DATE", "TIME", "TIMESTAMP", "TIMESTAMPTZ", "INTERVAL")
ROWID = TypeObject()

Date = datetime.date
Time = datetime.time
Timestamp = datetime.datetime
Binary = bytes
DateFromTicks = datetime.date.fromtimestamp
TimestampFromTicks = datetime.datetime.fromtimestamp


def TimeFromTicks(ticks: float) -> datetime.time:
    return datetime.datetime.fromtimestamp(ticks).time()
