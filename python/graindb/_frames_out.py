"""A result's rows as the tables and frames of pyarrow, pandas, Polars and NumPy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ._optional import require

if TYPE_CHECKING:
    from . import _native

ALL_ROWS = -1


class Stream:
    """Rows that were taken from a result, for one reader."""

    def __init__(self, capsule: object) -> None:
        self._capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule


def make_unique(names: Iterable[str]) -> tuple[str, ...]:
    """A second `id` becomes `id_1`."""
    given = list(names)
    taken, seen, unique = set(given), set(), []
    for name in given:
        chosen, number = name, 0
        while name in seen and chosen in taken:
            number += 1
            chosen = f"{name}_{number}"
        seen.add(name)
        taken.add(chosen)
        unique.append(chosen)
    return tuple(unique)


def take(result: _native.Result, row_count: int, is_for_frame: bool) -> Stream:
    names = make_unique(field[0] for field in result.fields) if is_for_frame else None
    return Stream(result.fetch_stream(row_count, names))


def to_arrow(result: _native.Result, purpose: str, row_count: int = ALL_ROWS, is_for_frame: bool = False) -> Any:
    pyarrow = require("pyarrow", purpose)
    return pyarrow.RecordBatchReader.from_stream(take(result, row_count, is_for_frame)).read_all()


def cut_batches(pyarrow: Any, result: _native.Result, pending: Any, batch_rows: int) -> Iterator[Any]:
    while True:
        if pending.num_rows < batch_rows:
            more = to_arrow(result, "", batch_rows - pending.num_rows)
            pending = pyarrow.concat_tables([pending, more])
        if pending.num_rows == 0:
            return
        yield from pending.slice(0, batch_rows).combine_chunks().to_batches()
        pending = pending.slice(min(batch_rows, pending.num_rows))


def to_reader(result: _native.Result, batch_rows: int) -> Any:
    if batch_rows < 1:
        raise ValueError("a batch needs at least one row")
    pyarrow = require("pyarrow", "Streaming batches")
    first = to_arrow(result, "", 0)
    return pyarrow.RecordBatchReader.from_batches(first.schema, cut_batches(pyarrow, result, first, batch_rows))


def to_polars(result: _native.Result) -> Any:
    return require("polars", "pl()").DataFrame(take(result, ALL_ROWS, is_for_frame=True))


def to_numpy_type(pyarrow: Any, column: Any) -> Any:
    """NumPy has no decimals or dates, and arrays of such objects are slow."""
    if pyarrow.types.is_decimal(column.type):
        return column.cast(pyarrow.float64())
    if pyarrow.types.is_date(column.type):
        try:
            return column.cast(pyarrow.timestamp("us"))
        except pyarrow.ArrowInvalid:  # infinity
            return column.cast(pyarrow.timestamp("s"))
    if getattr(column.type, "extension_name", "") == "arrow.json":
        return column.cast(column.type.storage_type)
    return column


def to_special_series(pandas: Any, pyarrow: Any, column: Any, expects_nulls: bool) -> Any:
    """None unless pyarrow's own conversion would change values: it makes floats of integers that are beside a NULL."""
    if pyarrow.types.is_nested(column.type) or isinstance(column.type, pyarrow.BaseExtensionType):
        return pandas.Series(column.to_pylist(maps_as_pydicts=choose_map_form(pyarrow, column.type)), dtype=object)
    if expects_nulls and pyarrow.types.is_integer(column.type):
        return column.to_pandas(types_mapper=lambda _: pandas.api.types.pandas_dtype(f"Int{column.type.bit_width}"))
    if expects_nulls and pyarrow.types.is_boolean(column.type):
        return column.to_pandas(types_mapper=lambda _: pandas.BooleanDtype())
    return None


def choose_map_form(pyarrow: Any, arrow_type: Any) -> str | None:
    """Dicts, unless some map has keys that a dict cannot have."""
    if pyarrow.types.is_map(arrow_type) and pyarrow.types.is_nested(arrow_type.key_type):
        return None
    members = (arrow_type.field(i).type for i in range(getattr(arrow_type, "num_fields", 0)))
    return "strict" if all(choose_map_form(pyarrow, member) for member in members) else None


def to_pandas(result: _native.Result, row_count: int = ALL_ROWS, *, always_nullable: bool = False) -> Any:
    """With `always_nullable` the dtypes depend on the columns' types alone, and not on their values."""
    pandas, pyarrow = require("pandas", "df()"), require("pyarrow", "df()")
    table = to_arrow(result, "df()", row_count, is_for_frame=True)
    columns = {name: to_numpy_type(pyarrow, table[name]) for name in table.column_names}
    special = {
        name: to_special_series(pandas, pyarrow, column, always_nullable or column.null_count > 0)
        for name, column in columns.items()
    }
    plain = {name: column for name, column in columns.items() if special[name] is None}
    frame = pyarrow.table(plain).to_pandas() if plain else pandas.DataFrame(index=range(table.num_rows))
    for position, (name, series) in enumerate(special.items()):
        if series is not None:
            frame.insert(position, name, series)
    return frame


def to_numpy(result: _native.Result) -> dict[str, Any]:
    numpy, pyarrow = require("numpy", "fetchnumpy()"), require("pyarrow", "fetchnumpy()")
    table = to_arrow(result, "fetchnumpy()", is_for_frame=True)
    arrays = {}
    for name in table.column_names:
        column = filled = to_numpy_type(pyarrow, table[name])
        if pyarrow.types.is_integer(column.type) or pyarrow.types.is_boolean(column.type):
            filled = column.fill_null(pyarrow.scalar(0).cast(column.type))
        values = numpy.require(filled.to_numpy(), requirements="W")
        arrays[name] = numpy.ma.array(values, mask=column.is_null().to_numpy()) if column.null_count else values
    return arrays
