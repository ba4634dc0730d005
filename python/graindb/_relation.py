"""A query that runs when its rows are asked for, and again each time."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import _native, _tables
from ._errors import make_error
from ._frames_out import ALL_ROWS, Stream
from ._literals import quote_text
from ._optional import require
from ._rows import Row, Rows
from ._session import Prepared, Session
from ._types import Column, describe_column, name_type
from .notebook import Picture, drawing, grid

if TYPE_CHECKING:
    import networkx

FRAME_NAME = "graindb rows"
DRAWN_EDGES = 200


class Relation(Rows):
    """What `sql` gives. `fetchone` and `fetchmany` go on where they left off; the other ways start anew after them."""

    def __init__(self, session: Session, prepared: Prepared, values: tuple[Any, ...]) -> None:
        self._session = session
        self._values = values
        self._prepared, self._described = session.attempt(prepared, _native.Statement.describe, values)
        self._open: _native.Result | None = None

    @classmethod
    def of_result(cls, session: Session, result: _native.Result) -> Relation:
        """Keeps the rows of a statement that must not run again."""
        stream = Stream(result.fetch_stream(ALL_ROWS, None))
        keeper = cls(session, session.prepare_over(f'FROM "{FRAME_NAME}"', {FRAME_NAME: stream}), ())
        return cls.of_frame(session, keeper)

    @classmethod
    def of_frame(cls, session: Session, source: Any) -> Relation:
        return cls(session, session.prepare_over(f'FROM "{FRAME_NAME}"', {FRAME_NAME: source}), ())

    def _execute(self) -> _native.Result:
        return self._session.execute(self._prepared, self._values)

    def _result_to_read(self, takes_rest: bool) -> _native.Result:
        result = self._open or self._execute()
        self._open = None if takes_rest else result
        return result

    def __iter__(self) -> Iterator[Row]:
        result = self._execute()
        while rows := result.fetch_rows(1024):
            yield from rows

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._execute().fetch_stream(ALL_ROWS, None)

    def close(self) -> None:
        """Gives up the rows that `fetchone` or `fetchmany` have left, and the lock that they may hold."""
        self._open = None

    # Its shape.

    @property
    def columns(self) -> list[str]:
        return [field[0] for field in self._described.fields]

    @property
    def types(self) -> list[str]:
        return [name_type(field) for field in self._described.fields]

    dtypes = types

    @property
    def description(self) -> list[Column]:
        return [describe_column(field) for field in self._described.fields]

    def __len__(self) -> int:
        count: int = self.aggregate("count(*)").fetchall()[0][0]
        return count

    def __bool__(self) -> bool:
        return True

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self._described.column_count

    # Further queries. Their arguments are SQL.

    def sql_query(self) -> str:
        return self._prepared.source.text.decode().strip().removesuffix(";")

    def _wrap(self, before: str, after: str = "") -> Prepared:
        return self._session.prepare_over(f"{before} ({self.sql_query()}\n) {after}", self._prepared.frames)

    def _derive(self, select_list: str, clauses: str = "") -> Relation:
        return Relation(self._session, self._wrap(f"SELECT {select_list} FROM", f"AS relation {clauses}"), self._values)

    def filter(self, filter_expr: str) -> Relation:
        return self._derive("*", f"WHERE {filter_expr}")

    def project(self, *columns: str) -> Relation:
        return self._derive(", ".join(columns))

    select = project

    def aggregate(self, aggr_expr: str, group_expr: str = "") -> Relation:
        return self._derive(aggr_expr, f"GROUP BY {group_expr or 'ALL'}")

    def order(self, order_expr: str) -> Relation:
        return self._derive("*", f"ORDER BY {order_expr}")

    def limit(self, n: int, offset: int = 0) -> Relation:
        return self._derive("*", f"LIMIT {n:d} OFFSET {offset:d}")

    def distinct(self) -> Relation:
        return self._derive("DISTINCT *")

    def explain(self, type: str = "standard") -> str:
        """The plan; with "analyze", as it ran."""
        sql = f"EXPLAIN {'ANALYZE ' * (type.lower() == 'analyze')}{self.sql_query()}"
        prepared = self._session.prepare_over(sql, self._prepared.frames)
        return "\n".join(str(row[-1]) for row in self._session.execute(prepared, self._values).fetch_rows(ALL_ROWS))

    # Storing it.

    def create(self, table_name: str) -> None:
        """Makes a table of the rows."""
        self._session.execute(self._wrap(f"CREATE TABLE {_tables.name_table(table_name)} AS FROM"), self._values)

    to_table = create

    def insert_into(self, table_name: str) -> None:
        self._session.execute(self._wrap(f"INSERT INTO {_tables.name_table(table_name)} FROM"), self._values)

    def _copy(self, path: str | os.PathLike[str], options: str) -> None:
        self._session.execute(self._wrap("COPY", f"TO {quote_text(os.fspath(path))} ({options})"), self._values)

    def to_csv(self, file_name: str | os.PathLike[str], *, sep: str = ",", header: bool = True) -> None:
        self._copy(file_name, f"FORMAT csv, DELIMITER {quote_text(sep)}, HEADER {header}")

    def to_parquet(self, file_name: str | os.PathLike[str], *, compression: str | None = None) -> None:
        self._copy(file_name, "FORMAT parquet" + (f", COMPRESSION {quote_text(compression)}" if compression else ""))

    write_csv = to_csv
    write_parquet = to_parquet

    # As a graph.

    def _find_ends(self, source: str | None, target: str | None) -> tuple[int, int]:
        columns = self.columns
        if source is None and target is None and not {"source", "target"} <= set(columns):
            if len(columns) < 2:
                raise make_error("07000", "edges need two columns, for their source and their target")
            return 0, 1
        ends = source or "source", target or "target"
        for name in ends:
            if name not in columns:
                raise make_error("42703", f'column "{name}" does not exist', f"There are: {', '.join(columns)}.")
        return columns.index(ends[0]), columns.index(ends[1])

    def to_networkx(
        self, source: str | None = None, target: str | None = None, create_using: Any = None
    ) -> networkx.Graph:
        """An edge for each row, by default in a MultiDiGraph, with the other columns as its attributes.

        The ends are the columns `source` and `target`, or else the first two. A row with a NULL end is no edge.
        """
        library = require("networkx", "to_networkx()")
        graph = library.empty_graph(0, create_using, default=library.MultiDiGraph)
        first, second = self._find_ends(source, target)
        others = [(i, name) for i, name in enumerate(self.columns) if i not in (first, second)]
        graph.add_edges_from(
            (row[first], row[second], {name: row[i] for i, name in others if row[i] is not None})
            for row in self
            if row[first] is not None and row[second] is not None
        )
        return graph

    def draw(
        self,
        source: str | None = None,
        target: str | None = None,
        *,
        label: str | None = None,
        path: str | None = None,
        directed: bool = True,
        max_edges: int = DRAWN_EDGES,
    ) -> Picture:
        """A drawing of the rows as edges, found as for `to_networkx`, or as paths if a column has lists of vertices."""
        lists = [name for name, kind in zip(self.columns, self.types, strict=True) if kind.endswith("[]")]
        if path is None and source is None and target is None and lists:
            path = lists[0]
        rows: list[Row] = self._execute().fetch_rows(max_edges + 1)
        if path is not None:
            column = self._find_ends(path, path)[0]
            if path not in lists:
                raise make_error("42804", f'column "{path}" does not hold lists')
            graph = drawing.Graph.of_paths([row[column] for row in rows], max_edges)
        else:
            first, second = self._find_ends(source, target)
            text = None if label is None else self._find_ends(label, label)[0]
            edges = [(row[first], row[second], None if text is None else row[text]) for row in rows]
            graph = drawing.Graph.of_edges(edges, max_edges)
        return drawing.draw(graph, directed)

    # Showing it.

    def _preview(self, max_rows: int) -> grid.Grid:
        """The values are printed by the engine, as in the shell, so that none can be out of Python's range."""
        names = [f"c{i}" for i in range(self._described.column_count)]
        texts = ", ".join(f"{name}::VARCHAR" for name in names)
        prepared = self._wrap(f"SELECT {texts} FROM", f"AS relation ({', '.join(names)}) LIMIT {max_rows + 1:d}")
        rows = self._session.execute(prepared, self._values).fetch_rows(ALL_ROWS)
        return grid.Grid(self.columns, self.types, rows[:max_rows], has_more=len(rows) > max_rows)

    def show(self, *, max_rows: int = grid.SHOWN_ROWS) -> None:
        print(self._preview(max_rows).to_text())

    def __repr__(self) -> str:
        return self._preview(grid.SHOWN_ROWS).to_text()

    def _repr_html_(self) -> str:
        return self._preview(grid.SHOWN_ROWS).to_html()

    def _ipython_display_(self) -> None:
        """Left to itself, IPython would run the query once for each form."""
        preview = self._preview(grid.SHOWN_ROWS)
        forms = {"text/plain": preview.to_text(), "text/html": preview.to_html()}
        require("IPython.display", "A notebook").display(forms, raw=True)
