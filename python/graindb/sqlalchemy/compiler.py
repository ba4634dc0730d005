"""How SQLAlchemy writes SQL for graindb: as for PostgreSQL, but for a few types."""

from typing import Any

from sqlalchemy import types
from sqlalchemy.dialects.postgresql import base
from sqlalchemy.sql import compiler


class TypeCompiler(base.PGTypeCompiler):
    def visit_FLOAT(self, type_: types.Float[Any], **options: Any) -> str:
        return "REAL" if type_.precision is not None and type_.precision <= 24 else "DOUBLE"

    def visit_enum(self, type_: types.Enum, **options: Any) -> str:
        return "VARCHAR"

    def visit_CLOB(self, type_: types.CLOB, **options: Any) -> str:
        return "VARCHAR"


class Compiler(base.PGCompiler):
    def render_bind_cast(self, type_: Any, dbapi_type: Any, sqltext: str) -> str:
        """Parameters come with their types, and a text takes the type of its place."""
        return sqltext


class DDLCompiler(base.PGDDLCompiler):
    visit_create_index = compiler.DDLCompiler.visit_create_index  # none of PostgreSQL's kinds of index exist
