"""What a notebook shows. All of it is plain HTML and SVG, with no script and nothing to fetch."""

from .markup import Picture

__all__ = ["Picture"]
