"""The exceptions of DB-API 2.0, and below them those that DuckDB's scripts catch."""

SHOWN_LINE_WIDTH = 100


class Warning(UserWarning):
    """What a statement had to guess about a file, or skip in a dump."""


class Error(Exception):
    """The base of all errors.

    `sqlstate` is PostgreSQL's code for it, `hint` may be empty, and `position` is the index of the cause in `sql`.
    """

    def __init__(self, message: str = "", sqlstate: str = "XX000", hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.sqlstate = sqlstate
        self.hint = hint
        self.position: int | None = None
        self.sql: str | None = None

    def __str__(self) -> str:
        return "\n".join([self.message, *self._show_position(), *([f"Hint: {self.hint}"] if self.hint else [])])

    def _show_position(self) -> list[str]:
        if self.sql is None or self.position is None:
            return []
        start = max(self.sql.rfind("\n", 0, self.position) + 1, self.position - SHOWN_LINE_WIDTH // 2)
        line = self.sql[start : start + SHOWN_LINE_WIDTH].partition("\n")[0].replace("\t", " ")
        return [line, " " * (self.position - start) + "^"]


class InterfaceError(Error):
    """The package was used wrongly."""


class DatabaseError(Error):
    """The engine refused or failed."""


class DataError(DatabaseError):
    """A value is invalid or out of range."""


class OperationalError(DatabaseError):
    """Memory, a file, a lock or time ran out."""


class IntegrityError(DatabaseError):
    """A constraint would be violated."""


class InternalError(DatabaseError):
    """The database file is damaged."""


class ProgrammingError(DatabaseError):
    """The statement, or the call, is wrong."""


class NotSupportedError(DatabaseError):
    """The SQL is valid but not supported."""


class ConnectionException(InterfaceError):
    """The connection or cursor is closed."""


class ConversionException(DataError):
    """A value cannot be converted."""


class OutOfRangeException(DataError):
    """A value is too large for its type."""


class ConstraintException(IntegrityError):
    """DuckDB's name for an IntegrityError."""


class ParserException(ProgrammingError):
    """A syntax error."""


class CatalogException(ProgrammingError):
    """A table or other object is missing, or exists already."""


class BinderException(ProgrammingError):
    """A name or type does not fit."""


class InvalidInputException(ProgrammingError):
    """The arguments of a call are wrong."""


class TransactionException(OperationalError):
    """The transaction is in the wrong state, or another one holds the lock."""


class InterruptException(OperationalError):
    """The statement was cancelled, or passed `statement_timeout`."""


class OutOfMemoryException(OperationalError):
    """The statement would pass `memory_limit`."""


class IOException(OperationalError):
    """A file cannot be read or written."""


class NotImplementedException(NotSupportedError):
    """DuckDB's name for a NotSupportedError."""


# By SQLSTATE, or else by its first two characters.
CLASSES: dict[str, type[Error]] = {
    "07": InvalidInputException,
    "08": ConnectionException,
    "0A": NotImplementedException,
    "21": DataError,
    "22": ConversionException,
    "22003": OutOfRangeException,
    "22008": OutOfRangeException,
    "22012": DataError,
    "23": ConstraintException,
    "24": InvalidInputException,
    "25": TransactionException,
    "2B": CatalogException,
    "3B": TransactionException,
    "3F": CatalogException,
    "42": BinderException,
    "42501": OperationalError,
    "42601": ParserException,
    "42704": CatalogException,
    "42710": CatalogException,
    "42P01": CatalogException,
    "42P06": CatalogException,
    "42P07": CatalogException,
    "53100": IOException,
    "53200": OutOfMemoryException,
    "55000": InvalidInputException,
    "55006": IOException,
    "55P03": TransactionException,
    "57014": InterruptException,
    "58": IOException,
    "XX": InternalError,
}


def make_error(sqlstate: str, message: str, hint: str = "", position_bytes: int = -1) -> Error:
    """The position counts bytes until `locate` is told the text."""
    error = (CLASSES.get(sqlstate) or CLASSES.get(sqlstate[:2], OperationalError))(message, sqlstate, hint)
    error.position = position_bytes if position_bytes >= 0 else None
    return error


def locate(error: Error, sql: str, start_bytes: int = 0) -> None:
    """Ties an error of the engine to the text, in which its statement starts so many bytes in."""
    if error.sql is None:
        error.sql = sql
        if error.position is not None:
            error.position = len(sql.encode()[: start_bytes + error.position].decode(errors="ignore"))
