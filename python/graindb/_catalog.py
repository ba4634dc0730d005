"""Keys and indices, read from the statements that graindb_schema() gives, which the engine writes in a fixed form."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ._literals import quote_name

NAME = r'(?:"(?:[^"]|"")+"|[^\s.,()";]+)'
QUALIFIED = rf"{NAME}(?:\.{NAME})?"
NAMES = rf"{NAME}(?:, {NAME})*"
LINK = re.compile(
    rf"(?:ALTER TABLE|PREDEFINE JOIN) (?P<child>{QUALIFIED}) (?:ADD CONSTRAINT (?P<name>{NAME}) FOREIGN KEY )?"
    rf"\((?P<columns>{NAMES})\) REFERENCES (?P<parent>{QUALIFIED}) \((?P<parent_columns>{NAMES})\)(?P<actions>[^;]*);"
)
INDEX = re.compile(
    rf"CREATE (?P<unique>UNIQUE )?INDEX (?P<name>{NAME}) ON (?P<table>{QUALIFIED}) \((?P<columns>{NAMES})\)"
)
TABLE = re.compile(rf"CREATE (?P<temporary>TEMPORARY )?TABLE (?P<table>{QUALIFIED}) \(")
CHECK = re.compile(
    rf"\n    CONSTRAINT (?P<name>{NAME}) CHECK \((?P<condition>.*?)\)(?=,\n    CONSTRAINT |\n\);\Z)", re.DOTALL
)
ACTION = re.compile(r"ON (DELETE|UPDATE) (CASCADE|RESTRICT|NO ACTION|SET NULL|SET DEFAULT)")

SCHEMA_SQL = "SELECT sql FROM graindb_schema()"


class TableName(NamedTuple):
    schema: str
    name: str


class Link(NamedTuple):
    """A foreign key, or a predefined join, which has no name."""

    name: str | None
    child: TableName
    columns: list[str]
    parent: TableName
    parent_columns: list[str]
    actions: dict[str, str]  # for DELETE and UPDATE


class Index(NamedTuple):
    name: str
    table: TableName
    columns: list[str]
    is_unique: bool


class Check(NamedTuple):
    name: str
    table: TableName
    condition: str


def qualify(table: TableName) -> str:
    return ".".join(map(quote_name, table))


def split_names(sql: str) -> list[str]:
    return [name[1:-1].replace('""', '"') if name[0] == '"' else name for name in re.findall(NAME, sql)]


class Catalog:
    def __init__(self, statements: Iterable[str]) -> None:
        self.links: list[Link] = []
        self.indices: list[Index] = []
        self.checks: list[Check] = []
        self._temporary: set[str] = set()
        for sql in statements:
            if match := TABLE.match(sql):
                self._add_table(match, sql)
            elif match := LINK.match(sql):
                self._add_link(match)
            elif match := INDEX.match(sql):
                name, table = split_names(match["name"])[0], self.resolve(match["table"])
                self.indices.append(Index(name, table, split_names(match["columns"]), bool(match["unique"])))

    def resolve(self, sql: str) -> TableName:
        *schema, name = split_names(sql)
        return TableName(schema[0] if schema else "temp" if name in self._temporary else "main", name)

    def _add_table(self, match: re.Match[str], sql: str) -> None:
        if match["temporary"]:
            self._temporary.add(split_names(match["table"])[-1])
        for check in CHECK.finditer(sql):
            self.checks.append(Check(split_names(check["name"])[0], self.resolve(match["table"]), check["condition"]))

    def _add_link(self, match: re.Match[str]) -> None:
        name = split_names(match["name"])[0] if match["name"] else None
        child, parent = self.resolve(match["child"]), self.resolve(match["parent"])
        columns, parent_columns = split_names(match["columns"]), split_names(match["parent_columns"])
        self.links.append(Link(name, child, columns, parent, parent_columns, dict(ACTION.findall(match["actions"]))))
