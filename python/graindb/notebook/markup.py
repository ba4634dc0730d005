"""Text that stays text in HTML and SVG, and the frame of a picture."""

import html
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

# XML cannot hold the controls, and the marks of direction would reorder the text around them.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

FONT_PIXELS = 12
CHARACTER_PIXELS = 7.3  # of a monospace font of that size
INK, FAINT_INK, ACCENT, TINT = "#1f2933", "#7b8794", "#2f6fad", "#e3eefa"


def printable(text: str) -> str:
    return UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shorten(text: str, length: int) -> str:
    text = printable(text[: length + 1])
    return text if len(text) <= length else text[: length - 1] + "…"


def escape(text: str) -> str:
    return html.escape(printable(text))


def measure(text: str) -> int:
    """In the cells of a terminal."""
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def write_text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" dy="0.35em" {attributes}>{escape(text)}</text>'


class Picture:
    """An SVG drawing, which a notebook shows."""

    def __init__(self, width: float, height: float, shapes: Iterable[str]) -> None:
        self.svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
            f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="monospace" font-size="{FONT_PIXELS}" fill="{INK}">'
            f'<rect width="100%" height="100%" fill="white"/>{"".join(shapes)}</svg>'
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<graindb.Picture: a notebook shows it, and save(path) writes it as SVG>"
