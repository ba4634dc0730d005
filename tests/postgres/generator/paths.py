"""Path searches, each with a recursive query that lists the same paths one by one."""

from . import either
from .expressions import Column, Expressions

# Each direction's pattern, and the edges that it may follow. A loop matches only once.
FORWARD, BACKWARD = (
    "SELECT id, src, dst, cost, made FROM link",
    "SELECT id, dst AS src, src AS dst, cost, made FROM link",
)
DIRECTIONS = {"-[{}]->": FORWARD, "<-[{}]-": BACKWARD, "-[{}]-": f"{FORWARD} UNION ALL {BACKWARD} WHERE src <> dst"}
MODES = {
    "WALK": "true",
    "TRAIL": "e.id <> ALL (used)",
    "ACYCLIC": "e.dst <> ALL (route)",
    "SIMPLE": "e.dst <> ALL (route[2:]) AND (hops = 0 OR t <> s)",
}
# Each selector's columns beside the two ends, and which of the listed paths it keeps.
SELECTORS: dict[str, tuple[list[str], str]] = {
    "": (["hops", "total", "route"], "1 = 1"),
    "ANY": ([], "row_number() OVER (PARTITION BY s, t) = 1"),
    "ANY SHORTEST": (["hops"], "row_number() OVER (PARTITION BY s, t ORDER BY hops) = 1"),
    "SHORTEST 2": (["hops"], "row_number() OVER (PARTITION BY s, t ORDER BY hops) <= 2"),
    "ALL SHORTEST": (["hops", "total", "route"], "rank() OVER (PARTITION BY s, t ORDER BY hops) = 1"),
    "ANY CHEAPEST": (["total"], "row_number() OVER (PARTITION BY s, t ORDER BY total) = 1"),
}
OUTPUTS = {
    "s": ("a.id", "owner"),
    "t": ("b.id", "owner"),
    "hops": ("path_length(p)::INTEGER", "int"),
    "total": ("coalesce(sum(e.cost), 0)::INTEGER", "int"),
    "route": ("vertices(p)", "ints"),
}
EDGE = [Column("e.cost", "int"), Column("e.made", "instant")]


def choose_starts(expressions: Expressions) -> str:
    owners = expressions.database.row_counts["owner"]
    if expressions.chance(50):
        return f"a.id IN ({', '.join(str(expressions.random.randrange(owners)) for _ in range(3))})"
    return f"a.id % {owners // expressions.random.choice([3, 10, 70]) + 2} = 1"


def make_reach(expressions: Expressions) -> tuple[str, list[Column]]:
    """Without an upper bound, only the ends can be listed."""
    pattern, edges = expressions.random.choice(list(DIRECTIONS.items()))
    start, test = expressions.random.randrange(5), expressions.make("bool", EDGE, 1)
    selector = expressions.random.choice(["ANY", "ANY SHORTEST"])
    match = f"{selector} (a WHERE a.id = {start}){pattern.format(f'e WHERE {test}')}*(b)"
    step = f"SELECT s, b.id FROM w JOIN ({edges}) e ON e.src = t JOIN owner b ON b.id = e.dst WHERE {test}"
    listed = f"(WITH RECURSIVE w (s, t) AS (SELECT id, id FROM owner WHERE id = {start} UNION {step}) TABLE w)"
    searched = f"GRAPH_TABLE (net MATCH {match} COLUMNS (a.id AS s, b.id AS t))"
    return either(searched, listed), [Column("s", "owner"), Column("t", "owner")]


def make_paths(expressions: Expressions) -> tuple[str, list[Column]]:
    """A table and its columns."""
    random = expressions.random
    if expressions.chance(15):
        return make_reach(expressions)
    pattern, edges = random.choice(list(DIRECTIONS.items()))
    mode, is_allowed = random.choice(list(MODES.items()))
    selector, (extras, is_kept) = random.choice(list(SELECTORS.items()))
    most = random.choice([1, 2, 2, 3])
    least, starts, names = random.randint(0, most), choose_starts(expressions), ["s", "t", *extras]
    test = "e.cost >= 0" + (f" AND {expressions.make('bool', EDGE, 1)}" if expressions.chance(40) else "")
    edge = pattern.format(f"e WHERE {test}" + " COST e.cost" * (selector == "ANY CHEAPEST"))
    outputs = ", ".join(f"{OUTPUTS[name][0]} AS {name}" for name in names)
    match = f"p = {selector} {mode} (a WHERE {starts}){edge}{{{least},{most}}}(b)"
    listed = f"""(WITH RECURSIVE w (s, t, hops, total, route, used) AS (
        SELECT id, id, 0, 0, ARRAY[id], '{{}}'::INTEGER[] FROM owner a WHERE {starts} UNION ALL
        SELECT s, b.id, hops + 1, total + e.cost, route || b.id, used || e.id
        FROM w JOIN ({edges}) e ON e.src = t JOIN owner b ON b.id = e.dst
        WHERE hops < {most} AND {test} AND {is_allowed})
        SELECT {", ".join(names)} FROM (SELECT *, {is_kept} AS is_kept FROM w WHERE hops >= {least}) w WHERE is_kept)"""
    searched = f"GRAPH_TABLE (net MATCH {match} COLUMNS ({outputs}))"
    return either(searched, listed), [Column(name, OUTPUTS[name][1]) for name in names]
