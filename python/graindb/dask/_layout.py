"""Which rows of which tables go to which shard.

The root is split by the hash of its key. A table that refers to a split table follows it along one predefined join, so
that this join never leaves a shard. All other tables are copied to every shard.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._catalog import LINK, NAME, NAMES, QUALIFIED, TABLE, Catalog, Link, TableName, qualify, split_names
from .._connection import Connection
from .._errors import make_error
from .._literals import quote_name
from .._tables import name_table

RID_INDEX = re.compile(
    rf"CREATE RID INDEX (?:{NAME} )?ON (?P<table>{QUALIFIED}) \((?P<columns>{NAMES})\)(?: TO \((?P<to>{NAMES})\))?"
)
GENERATED = re.compile(rf"\n    (?P<name>{NAME}) [^\n]* GENERATED ALWAYS AS \(")

COLUMNS_SQL = """
SELECT table_schema, table_name, column_name, data_type, is_nullable = 'YES'
FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
WHERE table_type = 'BASE TABLE' ORDER BY table_schema, table_name, ordinal_position"""
KEYS_SQL = """
SELECT table_schema, table_name, array_agg(column_name ORDER BY ordinal_position)
FROM information_schema.table_constraints
JOIN information_schema.key_column_usage USING (table_schema, table_name, constraint_name)
WHERE constraint_type IN ('PRIMARY KEY', 'UNIQUE')
GROUP BY table_schema, table_name, constraint_type, constraint_name ORDER BY constraint_type, constraint_name"""


def list_names(columns: Iterable[str], alias: str = "") -> str:
    return ", ".join(f"{alias}{'.' * bool(alias)}{quote_name(column)}" for column in columns)


@dataclass
class Table:
    columns: dict[str, str] = field(default_factory=dict)  # their types, by name
    nullable: set[str] = field(default_factory=set)
    generated: set[str] = field(default_factory=set)
    keys: list[list[str]] = field(default_factory=list)  # the primary one first


class Layout:
    def __init__(self, source: Connection, root: str, count: int) -> None:
        self.count = count
        self.statements: list[tuple[str, int]] = source.execute("SELECT sql, phase FROM graindb_schema()").fetchall()
        self._catalog = Catalog(sql for sql, _ in self.statements)
        self.tables = self._read_tables(source)
        self.root = self.find_table(source, root)
        self.root_key = self._choose_root_key()
        self.followed: dict[TableName, Link] = {}
        self._follow_links()

    def _read_tables(self, source: Connection) -> dict[TableName, Table]:
        tables: dict[TableName, Table] = {}
        for schema, name, column, kind, is_nullable in source.execute(COLUMNS_SQL).fetchall():
            table = tables.setdefault(TableName(schema, name), Table())
            table.columns[column] = kind
            table.nullable |= {column} if is_nullable else set()
        for schema, name, columns in source.execute(KEYS_SQL).fetchall():
            tables[TableName(schema, name)].keys.append(columns)
        unique = [(index.table, index.columns) for index in self._catalog.indices if index.is_unique]
        for name, columns in unique + [(link.parent, link.parent_columns) for link in self._catalog.links]:
            tables[name].keys += [columns] if columns not in tables[name].keys else []
        for sql, _ in self.statements:
            if match := TABLE.match(sql):
                generated = {split_names(column["name"])[0] for column in GENERATED.finditer(sql)}
                tables[self._catalog.resolve(match["table"])].generated = generated
        return tables

    def find_table(self, source: Connection, name: str) -> TableName:
        source.table(name)  # whose error offers the nearest name
        wanted = [part.lower() for part in self._catalog.resolve(name_table(name))]
        for table in self.tables:
            if [part.lower() for part in table] == wanted:
                return table
        raise make_error("42809", f'"{name}" is not a table')

    def _choose_root_key(self) -> list[str]:
        """The key that most children refer to. A table without one is split by all of its columns."""
        referred = [link.parent_columns for link in self._catalog.links if link.parent == self.root]
        table = self.tables[self.root]
        return max(table.keys, key=referred.count) if table.keys else list(table.columns)

    def is_split(self, table: TableName) -> bool:
        return table == self.root or table in self.followed

    def _follow_links(self) -> None:
        """Nearer the root first. Rows with a NULL key all go to one shard, so a key that cannot be NULL is better."""
        while links := [
            link for link in self._catalog.links if self.is_split(link.parent) and not self.is_split(link.child)
        ]:
            for link in sorted(links, key=lambda link: not self.tables[link.child].nullable.isdisjoint(link.columns)):
                self.followed.setdefault(link.child, link)

    def list_keys(self) -> list[tuple[TableName, list[str], int]]:
        """The keys by which rows lie together. Those with the same number are a parent's key and its children's."""
        numbers = {(self.root, tuple(self.root_key)): 0}
        for link in self.followed.values():
            numbers.setdefault((link.parent, tuple(link.parent_columns)), len(numbers))
        parents = [(table, list(columns), number) for (table, columns), number in numbers.items()]
        links = self.followed.values()
        return parents + [(k.child, k.columns, numbers[k.parent, tuple(k.parent_columns)]) for k in links]

    def _hash(self, columns: list[str]) -> str:
        return f"hash({list_names(columns, 't')}) % {self.count}"

    def _locate(self, table: TableName) -> tuple[str, str]:
        """A FROM clause that has the table as `t`, and the number of a row's shard. A dangling key goes by its hash."""
        if table == self.root:
            return f"{qualify(table)} t", self._hash(self.root_key)
        link = self.followed[table]
        if link.parent == self.root and link.parent_columns == self.root_key:
            return f"{qualify(table)} t", self._hash(link.columns)
        clause, shard = self._locate(link.parent)
        keys = [f"key{i}" for i in range(len(link.columns))]
        parents = f"(SELECT {list_names(link.parent_columns, 't')}, {shard} FROM {clause}) p ({', '.join(keys)}, shard)"
        condition = " AND ".join(
            f"t.{quote_name(name)} = p.{key}" for name, key in zip(link.columns, keys, strict=True)
        )
        return (
            f"{qualify(table)} t LEFT JOIN {parents} ON {condition}",
            f"coalesce(p.shard, {self._hash(link.columns)})",
        )

    def stored_columns(self, table: TableName) -> list[str]:
        return [column for column in self.tables[table].columns if column not in self.tables[table].generated]

    def select_rows(self, table: TableName, index: int) -> str:
        columns = list_names(self.stored_columns(table), "t")
        if not self.is_split(table):
            return f"SELECT {columns} FROM {qualify(table)} t"
        clause, shard = self._locate(table)
        return f"SELECT {columns} FROM {clause} WHERE {shard} = {index}"

    def select_repeated_key(self, table: TableName, key: list[str], index: int) -> str:
        """Each shard looks at a share of the values."""
        present = " AND ".join(f"t.{quote_name(column)} IS NOT NULL" for column in key)
        rows = f"{qualify(table)} t WHERE {present} AND {self._hash(key)} = {index}"
        return f"SELECT {list_names(key, 't')} FROM {rows} GROUP BY ALL HAVING count(*) > 1 LIMIT 1"

    def _is_local(self, table: TableName, columns: list[str]) -> bool:
        """Whether a shard has the parent of each of its rows along this join."""
        links = [link for link in self._catalog.links if link.child == table and link.columns == columns]
        return all(not self.is_split(link.parent) or self.followed.get(table) == link for link in links)

    def _keeps(self, sql: str) -> bool:
        if match := LINK.match(sql):
            return self._is_local(self._catalog.resolve(match["child"]), split_names(match["columns"]))
        if match := RID_INDEX.match(sql):
            ends = [split_names(names) for names in match.group("columns", "to") if names]
            return all(self._is_local(self._catalog.resolve(match["table"]), columns) for columns in ends)
        return True

    def define_shard(self, phase: int) -> list[str]:
        """All definitions but the joins that leave the shard, which as foreign keys would not hold.

        Of an extended index that leads out of the shard, a plain one is left.
        """
        statements = [sql for sql, its_phase in self.statements if its_phase == phase]
        indices = {sql: match.group("table", "columns") for sql in statements if (match := RID_INDEX.match(sql))}
        lost = dict.fromkeys(indices.values()).keys() - {end for sql, end in indices.items() if self._keeps(sql)}
        plain = [f"CREATE RID INDEX ON {table} ({columns});" for table, columns in sorted(lost)]
        return list(filter(self._keeps, statements + plain))
