"""Frames as tables: finding a program's variable by name, and reading it as an Arrow stream."""

import collections
import datetime
import decimal
import numbers
import sys
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any, Protocol

from ._errors import Error, make_error
from ._optional import require

# The first that fits counts. pyarrow refuses the numbers that it cannot widen exactly.
KINDS: dict[str, Any] = {
    "booleans": bool,
    "numbers": (numbers.Real, decimal.Decimal),
    "texts": str,
    "bytes": (bytes, bytearray, memoryview),
    "lists": (list, tuple, set),
    "dicts": dict,
    "intervals": datetime.timedelta,
}


class ArrowSource(Protocol):
    """Gives all of its rows each time that it is asked."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


def is_instance(value: object, library: str, class_name: str) -> bool:
    """Imports nothing: a value can only be of a library that the program has loaded."""
    return isinstance(value, getattr(sys.modules.get(library), class_name, ()))


def refuse_column(name: object, cause: object, hint: str = "") -> Error:
    return make_error("22000", f'column "{name}" cannot be read: {cause}', hint)


def convert_column(pyarrow: Any, name: object, values: Any, nan_is_null: bool) -> Any:
    try:
        column = pyarrow.array(values, from_pandas=nan_is_null)
    except (pyarrow.ArrowException, OverflowError, TypeError, ValueError) as error:
        raise refuse_column(name, error, "Give its values one type.") from None
    if getattr(column.type, "extension_name", "") == "pandas.period":
        raise refuse_column(name, "SQL has no periods", "Convert it with .dt.to_timestamp().")
    is_text = pyarrow.types.is_string(column.type) or pyarrow.types.is_large_string(column.type)
    if str(getattr(values, "dtype", "object")) == "object" and not is_text:
        check_objects(name, values)
    return column


def find_kind(name: object, value: Any) -> object:
    """Equal for values that one column can hold unchanged; None for a missing one."""
    if value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value):
        return None
    if getattr(value, "nanosecond", 0) or getattr(value, "nanoseconds", 0):
        raise refuse_column(name, "a value is finer than a microsecond, and would change")
    if isinstance(value, datetime.time) and value.tzinfo is not None:
        raise refuse_column(name, "a TIME cannot have a time zone")
    if isinstance(value, datetime.datetime):
        return "timestamps with a zone" if value.tzinfo is not None else "timestamps without a zone"
    if is_instance(value, "numpy", "ndarray"):
        return "lists"
    if is_instance(value, "numpy", "bool_"):
        return "booleans"
    return next((kind for kind, classes in KINDS.items() if isinstance(value, classes)), type(value).__name__)


def check_objects(name: object, values: Iterable[Any]) -> None:
    """pyarrow takes one type for a column of objects, and makes the others fit: it would read 5 as a date."""
    kinds, members, fields = set(), [], collections.defaultdict(list)
    for value in values:
        kinds.add(kind := find_kind(name, value))
        if kind == "lists" and str(getattr(value, "dtype", "object")) == "object":
            members.extend(value)
        for key, member in value.items() if kind == "dicts" else ():
            fields[key].append(member)
    if len(kinds - {None}) > 1:
        mixed = " and ".join(sorted(map(str, kinds - {None})))
        raise refuse_column(name, f"it mixes {mixed}", "Give its values one type.")
    for inner in filter(None, [members, *fields.values()]):
        check_objects(name, inner)


def convert_columns(columns: Iterable[tuple[object, Any]], purpose: str, nan_is_null: bool = False) -> ArrowSource:
    pyarrow = require("pyarrow", purpose)
    named = list(columns)
    arrays = [convert_column(pyarrow, name, values, nan_is_null) for name, values in named]
    table: ArrowSource = pyarrow.Table.from_arrays(arrays, names=[str(name) for name, _ in named])
    return table


def check_polars(frame: Any) -> Any:
    for name, dtype in frame.schema.items():
        if dtype == sys.modules["polars"].Object:  # which Polars would export as addresses
            raise refuse_column(name, "it holds Python objects", "Give its values one type.")
    return frame


def to_source(value: Any) -> ArrowSource | None:
    """None if the value is no frame."""
    if is_instance(value, "pandas", "DataFrame"):
        return convert_columns(value.items(), "Reading a pandas frame", nan_is_null=True)
    if is_instance(value, "networkx", "Graph"):
        return convert_columns(edge_columns(value).items(), "Reading a NetworkX graph")
    if is_instance(value, "polars", "LazyFrame"):
        value = value.collect()
    if is_instance(value, "polars", "DataFrame"):
        value = check_polars(value)
    elif is_instance(value, "pyarrow", "RecordBatchReader"):
        value = value.read_all()
    elif is_instance(value, "pyarrow.dataset", "Dataset") or is_instance(value, "pyarrow.dataset", "Scanner"):
        value = value.to_table()
    return value if hasattr(type(value), "__arrow_c_stream__") else None


def require_source(value: object) -> ArrowSource:
    source = convert_columns(value.items(), "Reading a dict") if isinstance(value, dict) else to_source(value)
    if source is None:
        raise make_error(
            "07006",
            f"a value of type {type(value).__name__} is not a frame",
            "Pass a frame of pandas or Polars, an Arrow table or stream, a NetworkX graph, or a dict of columns.",
        )
    return source


def attribute_columns(records: list[Mapping[Any, Any]], taken: Iterable[str]) -> dict[str, list[Any]]:
    """A column for each attribute of a graph's nodes or edges, which is NULL where one lacks it."""
    columns = {
        str(key): [record.get(key) for record in records]
        for key in dict.fromkeys(key for record in records for key in record)
    }
    for name in taken:
        if name in columns:
            raise refuse_column(name, "an attribute has the name that the graph's own column needs", "Rename it.")
    return columns


def edge_columns(graph: Any) -> dict[str, list[Any]]:
    edges = list(graph.edges(data=True))
    ends = {"source": [edge[0] for edge in edges], "target": [edge[1] for edge in edges]}
    return ends | attribute_columns([edge[2] for edge in edges], ends)


def node_columns(graph: Any) -> dict[str, list[Any]]:
    return {"id": list(graph)} | attribute_columns([data for _, data in graph.nodes(data=True)], ["id"])


def find_in(values: Mapping[str, object], name: str) -> ArrowSource | None:
    """SQL ignores the case of names, but the exact spelling comes first."""
    if name in values and (source := to_source(values[name])) is not None:
        return source
    folded = name.lower()
    for other, value in list(values.items()):
        if other != name and str(other).lower() == folded and (source := to_source(value)) is not None:
            return source
    return None


def find_caller() -> tuple[FrameType, int]:
    """The code that called the package, and its level on the stack as `warnings.warn` counts it."""
    frame, level = sys._getframe(1), 1
    while frame.f_back is not None and str(frame.f_globals.get("__name__")).partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    return frame, level


def find_variable(name: str) -> ArrowSource | None:
    frame, _ = find_caller()
    source = find_in(frame.f_locals, name)
    return source if source is not None else find_in(frame.f_globals, name)
