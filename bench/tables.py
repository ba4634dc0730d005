"""Markdown tables, and the spelling of the figures in them."""


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*names: str) -> str:
    return row(*names) + "\n" + row(*["---"] * len(names))


def number(value: float) -> str:
    """With two digits or more, which is all that a second run would repeat."""
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def times(ratio: float) -> str:
    return f"{number(ratio)}×"


def milliseconds(seconds: float) -> str:
    return f"{number(seconds * 1000)} ms"
