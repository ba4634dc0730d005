"""Operations on whole columns of numbers and text."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

Array: TypeAlias = npt.NDArray[Any]
Text: TypeAlias = pa.LargeStringArray  # The empty string stands for NULL.
Tables = Iterator[tuple[str, pa.Table]]


def text(values: Any) -> Any:
    """Convert a string to an Arrow scalar, or a sequence of strings or integers to Text."""
    if isinstance(values, str):
        return pa.scalar(values, pa.large_string())
    return (values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)).cast(pa.large_string())


def join(*parts: Any, separator: str = "") -> Text:
    return pc.binary_join_element_wise(*map(text, parts), text(separator), null_handling="replace")


def when(condition: Any, then: Any, otherwise: Any = "") -> Text:
    return pc.if_else(condition, text(then), text(otherwise))


def put(values: Text, rows: Any, replacements: Any) -> Text:
    """Replace the values at the given rows."""
    source = np.arange(len(values))
    source[rows] = len(values) + np.arange(len(replacements))
    return pa.concat_arrays([values, text(replacements)]).take(source)


def inverse(permutation: Array) -> Array:
    result = np.empty_like(permutation)
    result[permutation] = np.arange(len(permutation))
    return result


def run_starts(values: Array) -> Array:
    return np.asarray(np.r_[True, values[1:] != values[:-1]])


def quantile(cumulative: dict[int, Any], shares: Array) -> Array:
    """Map shares in [0, 1) to the integers of a piecewise linear distribution."""
    levels = list(cumulative.values())
    return np.interp(shares * levels[-1], levels, list(cumulative)).astype(np.int64)


def soundex(values: Text) -> Text:
    """The dump's phonetic code: the initial and up to four digits; NULL unless the value starts with a letter."""
    digit_of = np.zeros(256, np.int16)
    digit_of[ord("a") : ord("z") + 1] = [int(digit) for digit in "01230120022455012623010202"]
    letters = pc.binary_slice(pc.ascii_lower(pc.ascii_rpad(values, 14)).cast(pa.large_binary()), 0, 14)
    matrix = np.frombuffer(letters.buffers()[2], np.uint8, 14 * len(values)).reshape(-1, 14)
    code = np.zeros(len(values), np.int16)
    for column in range(1, 14):
        digit = digit_of[matrix[:, column]]
        code = np.where((digit > 0) & (digit != code % 10) & (code < 1000), code * 10 + digit, code)
    initial = pc.utf8_slice_codeunits(values, 0, 1)
    return when(pc.ascii_is_alpha(initial), join(pc.ascii_upper(initial), when(code > 0, code)))
