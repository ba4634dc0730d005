"""What SQLAlchemy asks about a database's tables."""

import re
from typing import Any

from sqlalchemy import exc, types
from sqlalchemy.dialects import postgresql
from sqlalchemy.engine import Connection, default, interfaces, reflection

from .._catalog import SCHEMA_SQL, Catalog, TableName, qualify
from .._literals import quote_name

TYPES: dict[str, Any] = {
    "BIGINT": types.BIGINT,
    "BLOB": types.LargeBinary,
    "BOOLEAN": types.BOOLEAN,
    "CHAR": types.CHAR,
    "DATE": types.DATE,
    "DECIMAL": types.NUMERIC,
    "DOUBLE": types.DOUBLE_PRECISION,
    "INTEGER": types.INTEGER,
    "INTERVAL": postgresql.INTERVAL,
    "JSON": types.JSON,
    "JSONB": postgresql.JSONB,
    "REAL": types.REAL,
    "SMALLINT": types.SMALLINT,
    "TIME": types.TIME,
    "TIMESTAMP": types.TIMESTAMP,
    "TIMESTAMPTZ": lambda: types.TIMESTAMP(timezone=True),
    "UUID": types.UUID,
    "VARCHAR": types.VARCHAR,
}
SIMPLE_TYPE = re.compile(r"(\w+)(?:\((\d+)(?:, ?(\d+))?\))?((?:\[\])*)")
OF_TABLE = "table_schema = ? AND table_name = ?"


def make_type(declared: str, delivered: str) -> types.TypeEngine[Any]:
    """The declared type has the lengths. The type of the values tells the zone, and what an enum or a domain is."""
    match = SIMPLE_TYPE.fullmatch(declared)
    if match is None or match[1] not in TYPES or match[1] == "TIMESTAMP":
        match = SIMPLE_TYPE.fullmatch(delivered)
    if match is None or match[1] not in TYPES:
        return types.NullType()
    member: types.TypeEngine[Any] = TYPES[match[1]](*(int(size) for size in match.group(2, 3) if size))
    return postgresql.ARRAY(member, dimensions=len(match[4]) // 2) if match[4] else member


def query(connection: Connection, sql: str, *values: object) -> list[Any]:
    return list(connection.exec_driver_sql(sql, values))


class Reflection(default.DefaultDialect):
    def _get_default_schema_name(self, connection: Connection) -> str:
        return str(query(connection, "SELECT current_schema()")[0][0])

    def _list(self, connection: Connection, schema: str | None, kind: str) -> list[str]:
        sql = "SELECT table_name FROM information_schema.tables WHERE lower(table_schema) = lower(?) AND table_type = ?"
        return sorted(row[0] for row in query(connection, sql, schema or self.default_schema_name, kind))

    def _find(self, connection: Connection, name: str, schema: str | None) -> TableName | None:
        sql = """SELECT table_schema, table_name FROM information_schema.tables
                 WHERE lower(table_name) = lower(?) AND lower(table_schema) IN (lower(?), lower(?))
                 ORDER BY table_schema <> 'temp'"""
        rows = query(connection, sql, name, schema or self.default_schema_name, schema or "temp")
        return TableName(*rows[0]) if rows else None

    def _require(self, connection: Connection, name: str, schema: str | None) -> TableName:
        table = self._find(connection, name, schema)
        if table is None:
            raise exc.NoSuchTableError(name if schema is None else f"{schema}.{name}")
        return table

    @reflection.cache
    def _catalog(self, connection: Connection, **options: Any) -> Catalog:
        return Catalog(row[0] for row in query(connection, SCHEMA_SQL))

    def _keys(self, connection: Connection, table: TableName, kind: str) -> list[Any]:
        sql = f"""SELECT constraint_name, array_agg(column_name ORDER BY ordinal_position)
                  FROM information_schema.table_constraints
                  JOIN information_schema.key_column_usage USING (table_schema, table_name, constraint_name)
                  WHERE {OF_TABLE} AND constraint_type = ? GROUP BY 1 ORDER BY 1"""
        return query(connection, sql, *table, kind)

    def get_schema_names(self, connection: Connection, **options: Any) -> list[str]:
        rows = query(connection, "SELECT name FROM graindb_schema() WHERE kind = 'schema'")
        return sorted({"main", *(row[0] for row in rows)})

    def has_table(self, connection: Connection, table_name: str, schema: str | None = None, **options: Any) -> bool:
        return self._find(connection, table_name, schema) is not None

    def has_sequence(
        self, connection: Connection, sequence_name: str, schema: str | None = None, **options: Any
    ) -> bool:
        name = quote_name(sequence_name) if schema is None else qualify(TableName(schema, sequence_name))
        return bool(query(connection, "SELECT to_regclass(?) IS NOT NULL", name)[0][0])

    def get_table_names(self, connection: Connection, schema: str | None = None, **options: Any) -> list[str]:
        return self._list(connection, schema, "BASE TABLE")

    def get_temp_table_names(self, connection: Connection, schema: str | None = None, **options: Any) -> list[str]:
        return self._list(connection, "temp", "LOCAL TEMPORARY")

    def get_view_names(self, connection: Connection, schema: str | None = None, **options: Any) -> list[str]:
        return self._list(connection, schema, "VIEW")

    def get_temp_view_names(self, connection: Connection, schema: str | None = None, **options: Any) -> list[str]:
        return self._list(connection, "temp", "VIEW")

    def get_materialized_view_names(
        self, connection: Connection, schema: str | None = None, **options: Any
    ) -> list[str]:
        return []

    def get_view_definition(
        self, connection: Connection, view_name: str, schema: str | None = None, **options: Any
    ) -> str:
        sql = f"SELECT view_definition FROM information_schema.views WHERE {OF_TABLE}"
        rows = query(connection, sql, *self._require(connection, view_name, schema))
        if not rows:
            raise exc.NoSuchTableError(view_name)
        return str(rows[0][0])

    def get_columns(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> list[interfaces.ReflectedColumn]:
        table = self._require(connection, table_name, schema)
        sql = f"""SELECT column_name, data_type, is_nullable, column_default, col_description(?, ordinal_position)
                  FROM information_schema.columns WHERE {OF_TABLE} ORDER BY ordinal_position"""
        with connection.exec_driver_sql(f"FROM {qualify(table)} LIMIT 0") as empty:
            delivered = [str(column[1]) for column in empty.cursor.description]
        return [
            {
                "name": name,
                "type": make_type(declared, kind),
                "nullable": is_nullable == "YES",
                "default": default,
                "autoincrement": str(default).startswith("nextval("),
                "comment": comment,
            }
            for (name, declared, is_nullable, default, comment), kind in zip(
                query(connection, sql, qualify(table), *table), delivered, strict=True
            )
        ]

    def get_table_comment(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> interfaces.ReflectedTableComment:
        table = self._require(connection, table_name, schema)
        return {"text": query(connection, "SELECT obj_description(?)", qualify(table))[0][0]}

    def get_pk_constraint(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> interfaces.ReflectedPrimaryKeyConstraint:
        keys = self._keys(connection, self._require(connection, table_name, schema), "PRIMARY KEY")
        name, columns = keys[0] if keys else (None, [])
        return {"name": name, "constrained_columns": columns}

    def get_unique_constraints(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> list[interfaces.ReflectedUniqueConstraint]:
        keys = self._keys(connection, self._require(connection, table_name, schema), "UNIQUE")
        return [{"name": name, "column_names": columns} for name, columns in keys]

    def get_foreign_keys(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> list[interfaces.ReflectedForeignKeyConstraint]:
        table = self._require(connection, table_name, schema)
        implied_schemas = (self.default_schema_name, "temp") if schema is None else ()
        return [
            {
                "name": link.name,
                "constrained_columns": link.columns,
                "referred_schema": None if link.parent.schema in implied_schemas else link.parent.schema,
                "referred_table": link.parent.name,
                "referred_columns": link.parent_columns,
                "options": {f"on{event.lower()}": action for event, action in link.actions.items()},
            }
            for link in self._catalog(connection, info_cache=options.get("info_cache")).links
            if link.child == table and link.name is not None
        ]

    def get_indexes(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> list[interfaces.ReflectedIndex]:
        table = self._require(connection, table_name, schema)
        return [
            {"name": index.name, "column_names": [*index.columns], "unique": index.is_unique}
            for index in self._catalog(connection, info_cache=options.get("info_cache")).indices
            if index.table == table
        ]

    def get_check_constraints(
        self, connection: Connection, table_name: str, schema: str | None = None, **options: Any
    ) -> list[interfaces.ReflectedCheckConstraint]:
        table = self._require(connection, table_name, schema)
        return [
            {"name": check.name, "sqltext": check.condition}
            for check in self._catalog(connection, info_cache=options.get("info_cache")).checks
            if check.table == table
        ]
