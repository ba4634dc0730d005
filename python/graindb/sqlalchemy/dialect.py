"""Connecting, and what graindb can do, in SQLAlchemy's terms."""

import decimal
import uuid
from typing import Any

from sqlalchemy import types, util
from sqlalchemy.dialects import postgresql
from sqlalchemy.dialects.postgresql import base
from sqlalchemy.engine import URL, Connection, interfaces

import graindb

from .._databases import MEMORY, is_file
from .compiler import Compiler, DDLCompiler, TypeCompiler
from .reflection import Reflection


class Float(types.Float[Any]):
    """A quotient of integers or decimals may arrive as either a float or a Decimal."""

    def result_processor(self, dialect: interfaces.Dialect, coltype: object) -> Any:
        kind = decimal.Decimal if self.asdecimal else float
        return lambda value: None if value is None else kind(str(value))


class Dialect(Reflection):
    name = "graindb"
    driver = "graindb"
    default_paramstyle = "qmark"
    supports_statement_cache = True

    statement_compiler = Compiler
    ddl_compiler = DDLCompiler
    type_compiler_cls = TypeCompiler
    preparer = base.PGIdentifierPreparer
    colspecs = {
        types.ARRAY: postgresql.ARRAY,
        types.Float: Float,
        types.Interval: postgresql.INTERVAL,
        types.JSON: postgresql.JSON,
        types.JSON.JSONPathType: postgresql.JSONPATH,
    }

    supports_comments = True
    supports_default_metavalue = True
    supports_default_values = True
    supports_empty_insert = False
    supports_identity_columns = True
    supports_multivalues_insert = True
    supports_native_boolean = True
    supports_native_decimal = True
    supports_native_uuid = True
    supports_sequences = True
    sequences_optional = True
    postfetch_lastrowid = False
    insert_returning = update_returning = delete_returning = True
    use_insertmanyvalues = True

    # PostgreSQL's compilers ask for these.
    supports_smallserial = True
    supports_virtual_generated_columns = False
    _backslash_escapes = False
    _supports_drop_index_concurrently = False
    _supports_jsonb_subscripting = False

    def __init__(self, json_serializer: Any = None, json_deserializer: Any = None, **options: Any) -> None:
        super().__init__(**options)
        self._json_serializer = json_serializer
        self._json_deserializer = json_deserializer
        self._keeper: graindb.Connection | None = None

    @classmethod
    def import_dbapi(cls) -> Any:
        return graindb

    def create_connect_args(self, url: URL) -> tuple[list[Any], dict[str, Any]]:
        """The URL's query has `read_only` and settings."""
        name, config = url.database or MEMORY, dict(url.query)
        read_only = util.asbool(config.pop("read_only", False))
        if name == MEMORY:
            name += uuid.uuid4().hex
        if not is_file(name):
            self._keeper = graindb.connect(name)  # the data must outlast the connections of the pool
        config.setdefault("python_enable_replacements", "false")  # the caller's variables would be SQLAlchemy's
        return [name], {"read_only": read_only, "config": config, "autocommit": False}

    def _get_server_version_info(self, connection: Connection) -> tuple[int, ...]:
        return tuple(map(int, graindb.__version__.split(".")))

    def get_isolation_level_values(self, dbapi_conn: Any) -> list[interfaces.IsolationLevel]:
        return ["AUTOCOMMIT", "SERIALIZABLE"]

    def get_isolation_level(self, dbapi_connection: Any) -> interfaces.IsolationLevel:
        return "SERIALIZABLE"

    def set_isolation_level(self, dbapi_connection: Any, level: interfaces.IsolationLevel) -> None:
        dbapi_connection.autocommit = level == "AUTOCOMMIT"

    def is_disconnect(self, e: Any, connection: Any, cursor: Any) -> bool:
        return isinstance(e, graindb.ConnectionException)
