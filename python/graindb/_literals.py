"""Python values and names as SQL text.

The extension binds None, bool, int, float and str itself. Any other parameter is given to the engine as a literal,
which is parsed apart from the statement and so can never become part of it.
"""

import datetime
import decimal
import sys
import uuid
from collections.abc import Mapping
from typing import Any

from ._errors import make_error

MAX_DECIMAL_DIGITS = 38
BIGINT_RANGE = range(-(2**63), 2**63)
INFINITIES = {
    datetime.date.max: "DATE 'infinity'",
    datetime.date.min: "DATE '-infinity'",
    datetime.datetime.max: "TIMESTAMP 'infinity'",
    datetime.datetime.min: "TIMESTAMP '-infinity'",
}


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    if "\0" in text:
        raise make_error("22021", "a text cannot hold the character 0", "Pass bytes.")
    return "'" + text.replace("'", "''") + "'"


def render_decimal(value: decimal.Decimal) -> str:
    if not value.is_finite():
        raise make_error("22003", f"a DECIMAL cannot be {value}", "Pass a float.")
    scale = max(-int(value.as_tuple().exponent), 0)
    precision = max(value.adjusted() + 1 if value else 0, 0) + scale
    if precision > MAX_DECIMAL_DIGITS:
        raise make_error("22003", f"a number has {precision} digits, and a DECIMAL holds {MAX_DECIMAL_DIGITS}")
    return f"'{value:f}'::DECIMAL({max(precision, 1)}, {scale})"


def render_moment(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    if getattr(value, "nanosecond", 0) or getattr(value, "nanoseconds", 0):  # of pandas' subclasses
        raise make_error("22003", f"{value} is finer than a microsecond, and would change")
    if isinstance(value, datetime.timedelta):
        sign = -1 if value.days < 0 else 1
        length = abs(value)
        microseconds = length.seconds * 1_000_000 + length.microseconds
        return f"INTERVAL '{sign * length.days:+} days {sign * microseconds:+} microseconds'"
    if isinstance(value, datetime.time):
        if value.tzinfo is not None:
            raise make_error("0A000", "a TIME cannot have a time zone")
        return f"TIME '{value}'"
    if value in INFINITIES:
        return INFINITIES[value]
    if not isinstance(value, datetime.datetime):
        return f"DATE '{value}'"
    return f"{'TIMESTAMP' if value.utcoffset() is None else 'TIMESTAMPTZ'} '{value.isoformat(' ')}'"


def render_list(members: list[Any] | tuple[Any, ...]) -> str:
    if members and all(type(member) is int and member in BIGINT_RANGE for member in members):
        return "'{" + ",".join(map(str, members)) + "}'::BIGINT[]"  # long lists of keys are common, and this is quicker
    return "[" + ", ".join(map(render_literal, members)) + "]"


def render_mapping(mapping: Mapping[Any, Any]) -> str:
    is_struct = mapping and all(isinstance(key, str) for key in mapping)
    entries = ", ".join(f"{render_literal(key)}: {render_literal(value)}" for key, value in mapping.items())
    return f"{'' if is_struct else 'MAP '}{{{entries}}}"


def render_numpy(numpy: Any, value: Any) -> str:
    if value.dtype.kind in "mM":  # whose finer units would turn into plain integers
        exact = value.astype(f"{value.dtype.kind}8[us]")
        if ((exact != value) & ~numpy.isnat(value)).any():
            raise make_error("22003", f"{value} is finer than a microsecond, and would change")
        value = value if numpy.datetime_data(value.dtype)[0] == "D" else exact
    plain = value.tolist()
    if isinstance(plain, numpy.generic):
        raise make_error("07006", f"a parameter cannot be of type {type(plain).__name__}")
    return render_literal(plain)


def render_literal(value: object) -> str:
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT)):
        return "NULL"
    match value:
        case bool():
            return str(value)
        case int():
            return f"'{int(value)}'::BIGINT" if int(value) in BIGINT_RANGE else render_decimal(decimal.Decimal(value))
        case float():
            return f"'{float(value)!r}'::DOUBLE"
        case str():
            return quote_text(value)
        case datetime.date() | datetime.time() | datetime.timedelta():
            return render_moment(value)
        case decimal.Decimal():
            return render_decimal(value)
        case bytes() | bytearray() | memoryview():
            return f"'\\x{value.hex()}'::BLOB"
        case uuid.UUID():
            return f"'{value}'::UUID"
        case list() | tuple():
            return render_list(value)
        case Mapping():
            return render_mapping(value)
    if numpy is not None and isinstance(value, numpy.generic | numpy.ndarray):
        return render_numpy(numpy, value)
    raise make_error("07006", f"a parameter cannot be of type {type(value).__name__}")
