"""Four tables with skewed keys, NULLs and dangling keys. Both engines compute the rows, so large ones load quickly."""

from dataclasses import dataclass
from random import Random

from . import either

# Under UTC, graindb prints no offset. These have summer time, of which one at midnight and one of half an hour.
ZONES = ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kathmandu", "America/St_Johns"]
WORDS = ["a", "b", "ab", "", "é", "x y", "NULL", 'q"r', "a long text that is not kept inline", "Ab"]
# A week before the clocks change in some of those.
STARTS = ["2017-03-20 00:00Z", "2017-10-09 00:00Z", "2018-02-12 00:00Z", "2017-10-24 00:00Z", "2016-02-24 00:00Z"]
PRIME = 1_000_003

# Each column's name and kind. Those of the kind `owner` are integers that name an owner.
TABLES = {
    "owner": {"id": "owner", "name": "text", "kind": "int", "boss": "owner", "tags": "texts", "joined": "instant"},
    "item": {
        "id": "int",
        "owner_id": "owner",
        "low": "int",
        "high": "int",
        "price": "decimal",
        "word": "text",
        "parts": "ints",
        "doc": "json",
        "seen": "instant",
    },
    "link": {"id": "int", "src": "owner", "dst": "owner", "cost": "int", "made": "instant"},
    "band": {"low": "int", "high": "int", "starts": "instant", "ends": "instant", "label": "text", "members": "ints"},
}
SQL_TYPES = {
    "owner": "INTEGER",
    "int": "INTEGER",
    "text": "TEXT",
    "decimal": "NUMERIC(12,2)",
    "ints": "INTEGER[]",
    "texts": "TEXT[]",
    "json": "JSONB",
    "instant": "TIMESTAMPTZ",
    "local": "TIMESTAMP",
    "date": "DATE",
    "bool": "BOOLEAN",
}
PREDEFINED = """
PREDEFINE JOIN item (owner_id) REFERENCES owner (id); CREATE RID INDEX ON item (owner_id);
PREDEFINE JOIN owner (boss) REFERENCES owner (id); CREATE RID INDEX ON owner (boss);"""
GRAPH = """
CREATE PROPERTY GRAPH net VERTEX TABLES (owner KEY (id))
EDGE TABLES (link KEY (id) SOURCE KEY (src) REFERENCES owner (id) DESTINATION KEY (dst) REFERENCES owner (id));"""
INDICES = "CREATE INDEX ON link (src); CREATE INDEX ON link (dst); CREATE INDEX ON item (owner_id); ANALYZE;"


@dataclass
class Database:
    row_counts: dict[str, int]
    start: str
    script: str = ""


class Filler:
    """Writes expressions of the row number i that look random."""

    def __init__(self, random: Random, database: Database) -> None:
        self.random, self.database = random, database
        self.null_percent = random.choice([0, 5, 25])

    def below(self, limit: int) -> str:
        a, b, c = (self.random.randrange(1000, PRIME) for _ in range(3))
        return f"((i * {a} + {b}) % {PRIME} * (i + {c}) % {PRIME} % {limit})::INTEGER"

    def skewed(self, limit: int) -> str:
        return f"({self.below(limit)} / (1 + {self.below(6)} * {self.below(6)}))"

    def nullable(self, value: str) -> str:
        return f"CASE WHEN {self.below(100)} >= {self.null_percent} THEN {value} END"

    def word(self) -> str:
        return self.nullable(f"(ARRAY{WORDS})[1 + {self.skewed(len(WORDS))}]")

    def some(self, elements: list[str]) -> str:
        return f"(ARRAY[{', '.join(elements)}])[1:{self.below(len(elements) + 1)}]"

    def value(self, kind: str) -> str:
        owners = self.database.row_counts["owner"]
        match kind:
            case "owner":
                return self.skewed(owners + 2) if self.random.random() < 0.7 else self.below(owners + 2)
            case "int":
                return self.skewed(self.random.choice([5, 40, 1000]))
            case "decimal":
                return f"({self.skewed(100000)} - 500) * 0.01"
            case "text":
                return self.word() if self.random.random() < 0.6 else f"{self.word()} || {self.skewed(owners + 1)}"
            case "ints":
                return self.some([self.nullable(self.skewed(12)) for _ in range(4)])
            case "texts":
                return self.some([self.word() for _ in range(3)])
            case "instant":
                return f"TIMESTAMPTZ '{self.database.start}' + {self.below(14 * 96)} * INTERVAL '15 minutes'"
        members = f"'n', {self.skewed(9)}, 'a', {self.value('ints')}, 'b', jsonb_build_object('ab', {self.word()})"
        others = f"WHEN 0 THEN to_jsonb({self.value('texts')}) WHEN 1 THEN to_jsonb({self.word()}) WHEN 2 THEN '{{}}'"
        return f"CASE {self.below(9)} {others} ELSE jsonb_build_object({members}) END"

    def fill(self, table: str, first: int, count: int) -> str:
        values = ("i" if name == "id" else self.nullable(self.value(kind)) for name, kind in TABLES[table].items())
        rows = f"generate_series({first}::BIGINT, {first + count - 1}) AS r (i)"
        return f"INSERT INTO {table} SELECT {', '.join(values)} FROM {rows};"


def create_table(table: str) -> str:
    columns = (f"{name} {SQL_TYPES[kind]}{' PRIMARY KEY' * (name == 'id')}" for name, kind in TABLES[table].items())
    return f"CREATE TABLE {table} ({', '.join(columns)});"


def make_database(random: Random, item_count: int) -> Database:
    counts = {
        "owner": max(2, item_count // random.choice([2, 4, 20])),
        "item": item_count,
        "link": item_count // random.choice([1, 2]),
        "band": random.choice([3, 12, 30]),
    }
    database = Database(counts, random.choice(STARTS))
    filler = Filler(random, database)
    script = [f"SET TIME ZONE '{random.choice(ZONES)}';", *map(create_table, TABLES)]
    script += [filler.fill(table, 0, count) for table, count in counts.items()]
    script.append(either(PREDEFINED * (random.random() < 0.8) + GRAPH, INDICES))
    for table in ["owner", "item", "link"]:  # these changes stay pending in the indices
        if random.random() < 0.3:
            script += [f"DELETE FROM {table} WHERE id % 17 = 3;", filler.fill(table, counts[table], 3)]
    database.script = "\n".join(script)
    return database
