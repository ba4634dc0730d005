"""The first rows of a result as a table, for a terminal or a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._types import NUMBER
from .markup import escape, measure, shorten

SHOWN_ROWS = 40
TEXT_CELL_LENGTH = 60
HTML_CELL_LENGTH = 200
FAINT = "opacity:0.55;font-weight:normal"


@dataclass
class Grid:
    names: list[str]
    types: list[str]
    rows: Sequence[tuple[Any, ...]]  # of texts and None
    has_more: bool

    def _count_rows(self) -> str:
        return f"{'the first ' * self.has_more}{len(self.rows)} row{'s' * (len(self.rows) != 1)}"

    def to_text(self) -> str:
        lines = [
            ["NULL" if cell is None else shorten(cell, TEXT_CELL_LENGTH) for cell in row]
            for row in [self.names, [name.lower() for name in self.types], *self.rows]
        ]
        widths = [max(map(measure, column)) for column in zip(*lines, strict=True)]

        def pad(cell: str, width: int, kind: str) -> str:
            gap = " " * (width - measure(cell))
            return gap + cell if kind == NUMBER else cell + gap

        def rule(left: str, middle: str, right: str) -> str:
            return left + middle.join("─" * (width + 2) for width in widths) + right

        body = ["│ " + " │ ".join(map(pad, line, widths, self.types)) + " │" for line in lines]
        return "\n".join([rule(*"┌┬┐"), *body[:2], rule(*"├┼┤"), *body[2:], rule(*"└┴┘"), self._count_rows()])

    def to_html(self) -> str:
        styles = [f'style="text-align:{"right" if kind == NUMBER else "left"}"' for kind in self.types]

        def write_heading(name: str, kind: str, style: str) -> str:
            return f'<th {style}>{escape(name)}<br><small style="{FAINT}">{escape(kind.lower())}</small></th>'

        def write_cell(cell: str | None, style: str) -> str:
            text = f'<i style="{FAINT}">NULL</i>' if cell is None else escape(shorten(cell, HTML_CELL_LENGTH))
            return f"<td {style}>{text}</td>"

        head = "".join(map(write_heading, self.names, self.types, styles))
        body = "".join(f"<tr>{''.join(map(write_cell, row, styles))}</tr>" for row in self.rows)
        # The classes keep MathJax from reading the text between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody>'
            f'</table><small style="{FAINT}">{self._count_rows()}</small></div>'
        )
