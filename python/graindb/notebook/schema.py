"""The tables as boxes, with an arrow for each predefined join. A table stands to the left of those it refers to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from .._catalog import SCHEMA_SQL, Catalog, Link, TableName, qualify
from .markup import ACCENT, CHARACTER_PIXELS, FAINT_INK, TINT, Picture, measure, shorten, write_text

COLUMNS_SQL = """
SELECT table_schema, table_name, column_name, lower(data_type)
FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
WHERE table_type <> 'VIEW' ORDER BY table_schema, table_name, ordinal_position"""

SHOWN_COLUMNS = 12  # of a table; those that join are always shown
NAME_LENGTH = 32
LINE_PIXELS, PADDING, MARGIN = 20, 8, 16
GAP_ACROSS, GAP_DOWN, LOOP_PIXELS = 80, 22, 36
MIN_STACK_PIXELS = 600


@dataclass
class Box:
    columns: dict[str, str] = field(default_factory=dict)  # their types, by name
    lines: list[tuple[str, str]] = field(default_factory=list)  # the title first; each has a left and a right side
    rank: int = 0  # greater than that of each table that it refers to
    x: float = 0
    y: float = 0
    width: float = 0

    @property
    def height(self) -> float:
        return LINE_PIXELS * len(self.lines)

    def y_of(self, column: str) -> float:
        return self.y + LINE_PIXELS * (list(self.columns).index(column) + 1.5)


def fill_box(box: Box, title: str, row_count: int, keys: set[str]) -> None:
    others = [name for name in box.columns if name not in keys][max(SHOWN_COLUMNS - len(keys), 0) :]
    box.columns = {name: kind for name, kind in box.columns.items() if name not in others}
    lines = [(title, f"{row_count:,} row{'s' * (row_count != 1)}"), *box.columns.items()]
    lines += [("", f"{len(others)} more")] if others else []
    box.lines = [(shorten(left, NAME_LENGTH), shorten(right, NAME_LENGTH)) for left, right in lines]
    box.width = CHARACTER_PIXELS * max(measure(left + right) + 2 for left, right in box.lines) + 2 * PADDING


def rank_boxes(boxes: dict[TableName, Box], links: list[Link]) -> None:
    """A link that would close a cycle is left out of the ranking."""
    ancestors: dict[TableName, set[TableName]] = {table: {table} for table in boxes}
    kept = []
    for link in links:
        if link.child not in ancestors[link.parent]:
            kept.append(link)
            for reached in ancestors.values():
                reached |= ancestors[link.parent] if link.child in reached else set()
    for link in sorted(kept, key=lambda link: len(ancestors[link.child])):
        boxes[link.child].rank = max(boxes[link.child].rank, boxes[link.parent].rank + 1)
    # A parent then moves up to its nearest child, so that fewer arrows pass behind other boxes.
    for table in sorted(boxes, key=lambda table: -boxes[table].rank):
        children = [boxes[link.child].rank for link in kept if link.parent == table]
        boxes[table].rank = min(children) - 1 if children else boxes[table].rank


def place_boxes(boxes: dict[TableName, Box], links: list[Link]) -> None:
    """Each rank is a stack, or several if it would be too tall. A box seeks the height of those that refer to it."""
    limit = max(MIN_STACK_PIXELS, sum(box.width * box.height for box in boxes.values()) ** 0.5 * 1.5)
    right = float(MARGIN - GAP_ACROSS)

    def pull(table: TableName) -> float:
        heights = [boxes[link.child].y for link in links if link.parent == table and link.child != table]
        return sum(heights) / len(heights) if heights else limit

    for rank in sorted({box.rank for box in boxes.values()}, reverse=True):
        left, top = right + GAP_ACROSS, float(MARGIN)
        for table in sorted((table for table, box in boxes.items() if box.rank == rank), key=pull):
            box = boxes[table]
            if top > MARGIN and top + box.height > limit:
                left, top = right + GAP_ACROSS, MARGIN
            box.x, box.y = left, top
            top += box.height + GAP_DOWN
            right = max(right, left + box.width)


def draw_box(box: Box) -> Iterable[str]:
    frame = f'x="{box.x:.1f}" y="{box.y:.1f}" width="{box.width:.1f}" stroke="{ACCENT}"'
    yield f'<rect {frame} height="{box.height}" fill="white"/><rect {frame} height="{LINE_PIXELS}" fill="{TINT}"/>'
    for number, (left, right) in enumerate(box.lines):
        y = box.y + LINE_PIXELS * (number + 0.5)
        yield write_text(box.x + PADDING, y, left, "" if number else 'font-weight="bold"')
        yield write_text(box.x + box.width - PADDING, y, right, f'text-anchor="end" fill="{FAINT_INK}"')


def draw_link(link: Link, child: Box, parent: Box) -> str:
    """Solid for a foreign key, and dashed for a join whose keys may dangle."""
    x, y, end_y = child.x + child.width, child.y_of(link.columns[0]), parent.y_of(link.parent_columns[0])
    end_x, back = (parent.x, -1) if parent.x > x else (parent.x + parent.width, 1)
    reach = (end_x - x) / 2 if back < 0 else LOOP_PIXELS
    curve = f"M{x:.1f},{y:.1f} C{x + reach:.1f},{y:.1f} {end_x + back * reach:.1f},{end_y:.1f} {end_x:.1f},{end_y:.1f}"
    return (
        f'<path d="{curve}" fill="none" stroke="{ACCENT}" stroke-dasharray="{"none" if link.name else "5 3"}"/>'
        f'<path d="M{end_x:.1f},{end_y:.1f} l{back * 8},-3.5 v7 z" fill="{ACCENT}"/>'
    )


def draw(query: Callable[[str], list[tuple[Any, ...]]]) -> Picture:
    boxes: dict[TableName, Box] = {}
    for schema, name, column, kind in query(COLUMNS_SQL):
        boxes.setdefault(TableName(schema, name), Box()).columns[column] = kind
    if not boxes:
        return Picture(10 * MARGIN, 2 * MARGIN, [write_text(MARGIN, MARGIN, "no tables", f'fill="{FAINT_INK}"')])
    links = Catalog(row[0] for row in query(SCHEMA_SQL)).links
    links = [link for link in links if link.child in boxes and link.parent in boxes]
    for table, box in boxes.items():
        keys = {column for link in links if link.child == table for column in link.columns}
        keys |= {column for link in links if link.parent == table for column in link.parent_columns}
        row_count = query(f"SELECT count(*) FROM {qualify(table)}")[0][0]
        fill_box(box, table.name if table.schema == "main" else ".".join(table), row_count, keys)
    rank_boxes(boxes, links)
    place_boxes(boxes, links)
    shapes = [draw_link(link, boxes[link.child], boxes[link.parent]) for link in links]
    shapes += [shape for box in boxes.values() for shape in draw_box(box)]
    width = max(box.x + box.width for box in boxes.values()) + LOOP_PIXELS
    return Picture(width, max(box.y + box.height for box in boxes.values()) + MARGIN, shapes)
