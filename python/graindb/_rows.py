"""The ways to fetch rows, which cursors and relations share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _frames_out
from ._frames_out import ALL_ROWS

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

    from . import _native

Row: TypeAlias = tuple[Any, ...]

DEFAULT_BATCH_ROWS = 1_000_000
ROWS_PER_VECTOR = 2048  # the unit in which DuckDB's fetch_df_chunk counts


class Rows(ABC):
    arraysize = 1
    """How many rows `fetchmany` takes unless it is told."""

    @abstractmethod
    def _result_to_read(self, takes_rest: bool) -> _native.Result: ...

    def fetchone(self) -> Row | None:
        """The next row, or None."""
        rows = self._result_to_read(False).fetch_rows(1)
        return rows[0] if rows else None

    def fetchmany(self, size: int | None = None) -> list[Row]:
        """The next rows. Fewer than `size` are the last."""
        if size is not None and size < 0:
            raise ValueError("the number of rows cannot be negative")
        return self._result_to_read(False).fetch_rows(self.arraysize if size is None else size)

    def fetchall(self) -> list[Row]:
        """The remaining rows."""
        return self._result_to_read(True).fetch_rows(ALL_ROWS)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.fetchone, None)

    def df(self) -> pandas.DataFrame:
        """The remaining rows as a pandas frame."""
        frame: pandas.DataFrame = _frames_out.to_pandas(self._result_to_read(True))
        return frame

    def fetch_df_chunk(self, vectors_per_chunk: int = 1) -> pandas.DataFrame:
        """The next rows as a pandas frame: at least 2,048 times so many, unless they are the last."""
        row_count = max(vectors_per_chunk, 1) * ROWS_PER_VECTOR
        frame: pandas.DataFrame = _frames_out.to_pandas(self._result_to_read(False), row_count)
        return frame

    def pl(self) -> polars.DataFrame:
        """The remaining rows as a Polars frame."""
        frame: polars.DataFrame = _frames_out.to_polars(self._result_to_read(True))
        return frame

    def arrow(self) -> pyarrow.Table:
        """The remaining rows as an Arrow table."""
        return _frames_out.to_arrow(self._result_to_read(True), "arrow()")

    def to_arrow_reader(self, batch_size: int = DEFAULT_BATCH_ROWS) -> pyarrow.RecordBatchReader:
        """The remaining rows in batches, each computed when it is asked for."""
        return _frames_out.to_reader(self._result_to_read(True), batch_size)

    def fetch_record_batch(self, rows_per_batch: int = DEFAULT_BATCH_ROWS) -> pyarrow.RecordBatchReader:
        """The same as `to_arrow_reader`."""
        return self.to_arrow_reader(rows_per_batch)

    def fetchnumpy(self) -> dict[str, Any]:
        """The remaining rows as an array for each column, masked if it has a NULL."""
        return _frames_out.to_numpy(self._result_to_read(True))

    fetchdf = fetch_df = to_df = df
    fetch_arrow_table = to_arrow_table = arrow
    fetch_arrow_reader = to_arrow_reader
