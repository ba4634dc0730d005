"""Makes databases and queries from a seed, with what SQLite lacks: lists, JSON, time zones, grouping sets and paths.

SQL is written once for both engines. Where they differ it has the form «ours¦theirs». A query has one right answer:
whatever depends on an order has a total one.
"""

import re


def either(ours: str, theirs: str) -> str:
    return f"«{ours}¦{theirs}»"


def render(sql: str, is_ours: bool) -> str:
    return re.sub("«([^¦]*)¦([^»]*)»", r"\1" if is_ours else r"\2", sql)
