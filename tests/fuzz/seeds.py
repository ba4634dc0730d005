"""seeds.py TARGET FOLDER: writes a fuzz target's first inputs to FOLDER/seeds, and its words to FOLDER/dictionary."""

import gzip
import re
import sys
from collections.abc import Iterator
from pathlib import Path

TESTS = Path(__file__).resolve().parent.parent
LARGEST_SEED_BYTES = 2000
CREATED = re.compile(r"CREATE (?:OR REPLACE )?(?:TABLE|VIEW) (\w+)")
CHANGED = re.compile(r"(?:TABLE|VIEW|INTO|PREDEFINE JOIN|INDEX (?:\w+ )?ON) (\w+)")
CSV_WORDS = [
    *['""', '\\"', "\r\n", "\ufeff", "sep=;\n", "# ", "NA", "NULL", "\\N", "true", "Total", "1e308", "NaN", "1,234.5"],
    *[
        "1.234,5",
        "-9223372036854775808",
        "9" * 38,
        "2024-02-29",
        "31/01/2024",
        "31 Jan 2024",
        " 5:30 PM",
        "T23:59:59.5Z",
    ],
    *["+05:30", "1 day", "123e4567-e89b-12d3-a456-426614174000"],
]
JSON_WORDS = [
    "null",
    "true",
    "NaN",
    "-Infinity",
    "1e308",
    "9" * 38,
    "0.5",
    '"2024-02-29"',
    '"2024-02-29T10:00:00.5Z"',
    "\\u00e9",
    '"a":',
    "[]",
    "{}",
]


def scripts(path: Path) -> Iterator[str]:
    """Each record of an SQL test, after the earlier statements that built the tables that it names."""
    earlier: list[tuple[str, str]] = []
    for record in path.read_text(encoding="utf-8").split("\n\n"):
        if match := re.search(r"^(statement|query) (\w+).*\n((?s:.*?))(?:\n----|\Z)", record, re.MULTILINE):
            words = set(re.findall(r"\w+", match[3]))
            words |= {word for table, sql in earlier if table in words for word in re.findall(r"REFERENCES (\w+)", sql)}
            yield "".join(sql + ";\n" for table, sql in earlier if table in words) + match[3] + ";"
            if match[2] == "ok":
                earlier += [(found[1], sql) for sql in match[3].split(";") if (found := CHANGED.search(sql))]


def sql_seeds() -> Iterator[bytes]:
    for name in ("queries.sql", "changes.sql"):
        yield from (TESTS / "robust" / name).read_bytes().split(b"\n\n")
    schema = (TESTS / "robust" / "schema.sql").read_text(encoding="utf-8")
    taken = re.compile(rf"\b({'|'.join(CREATED.findall(schema))})\b")
    for path in sorted((TESTS / "sql").rglob("*.test")):
        yield from (taken.sub(r"my_\1", script).encode() for script in scripts(path))


def csv_seeds() -> Iterator[bytes]:
    for path in sorted((TESTS / "sql").rglob("*.csv")):
        content = path.read_bytes()
        yield from (content, gzip.compress(content, mtime=0), content.decode("latin-1").encode("utf-16"))


def zone_seeds() -> Iterator[bytes]:
    yield from (path.read_bytes() for path in sorted(Path("/usr/share/zoneinfo").glob("[A-Z]*/*")) if path.is_file())


def sql_words() -> list[str]:
    keywords = (TESTS.parent / "parser" / "keywords.c").read_text(encoding="utf-8")
    return [f" {word} " for word in re.findall(r'\{"([A-Z_]+)", TOKEN', keywords)]


def main(target: str, folder: Path) -> None:
    # The others start from their corpus.
    seeds = {"sql": sql_seeds(), "csv": csv_seeds(), "zone": zone_seeds()}.get(target, iter(()))
    words = {"sql": sql_words(), "csv": CSV_WORDS, "json": JSON_WORDS, "parquet": ["PAR1"]}.get(target, ["\0"])
    (folder / "seeds").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seed for seed in seeds if len(seed) <= LARGEST_SEED_BYTES):
        (folder / "seeds" / str(number)).write_bytes(seed)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words)
    (folder / "dictionary").write_text("".join(f'"{word}"\n' for word in escaped), encoding="ascii")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
