"""Generates the table `g`, whose columns are the arguments of the functions that the scripts compare."""

import json
import random
from collections.abc import Callable
from datetime import datetime, timedelta

ROW_COUNT = 400
WORDS = ["", "a", "b", "ab", "a,b", "NULL", "x y", " a", 'q"t', "b\\s", "{c}", "é", "kitten", "sitting", "a|b||c"]
ZONES = ["UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Lord_Howe", "America/Sao_Paulo"]
CLOCK_CHANGES = [datetime(2021, 3, 28), datetime(2021, 10, 31), datetime(2018, 11, 4), datetime(2040, 3, 11)]


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)

    def or_null(self, make: Callable[[], str]) -> str:
        return "NULL" if self.random.random() < 0.08 else make()

    def integer(self) -> str:
        return str(self.random.randint(-1, 5))

    def number(self) -> str:
        return f"{self.random.uniform(-100, 100):.2f}"

    def word(self) -> str:
        return quote(self.random.choice(WORDS))

    def zone(self) -> str:
        return quote(self.random.choice(ZONES))

    def timestamp(self) -> str:
        minutes = self.random.choice([1, 1, 5000]) * self.random.randint(-10, 60) * 15
        return quote(str(self.random.choice(CLOCK_CHANGES) + timedelta(minutes=minutes)))

    def interval(self) -> str:
        return quote(f"{self.random.randint(1, 30)} {self.random.choice(['hours', 'days', 'months', 'minutes'])}")

    def blob(self) -> str:
        return quote("\\x" + bytes(self.random.choices([0, 1, 2, 65, 92, 255], k=self.random.randint(0, 5))).hex())

    def list_of(self, make: Callable[[], str], element_type: str) -> str:
        count = self.random.choice([0, 1, 2, 3, 4, 5, 25])
        return f"ARRAY[{', '.join(self.or_null(make) for _ in range(count))}]::{element_type}[]"

    def matrix(self) -> str:
        width, height = self.random.randint(1, 3), self.random.randint(1, 3)
        return "ARRAY" + str([[self.random.randint(0, 5) for _ in range(width)] for _ in range(height)])

    def json_value(self, depth: int) -> object:
        kind = self.random.randrange(5 if depth > 0 else 3)
        if kind < 3:
            return self.random.choice([None, True, False, 0, 1, 2, -7, 2.5, *WORDS[:10]])
        return self.json_array(depth - 1) if kind == 3 else self.json_object(depth - 1)

    def json_array(self, depth: int) -> list[object]:
        return [self.json_value(depth) for _ in range(self.random.randint(0, 4))]

    def json_object(self, depth: int) -> dict[str, object]:
        return {key: self.json_value(depth) for key in self.random.sample(WORDS[:5], self.random.randint(0, 4))}

    def columns(self) -> dict[str, Callable[[], str]]:
        return {
            "i INTEGER": self.integer,
            "j INTEGER": self.integer,
            "n DECIMAL(9, 2)": self.number,
            "x DOUBLE PRECISION": self.number,
            "s TEXT": self.word,
            "t TEXT": self.word,
            "a INTEGER[]": lambda: self.list_of(self.integer, "INTEGER"),
            "b INTEGER[]": lambda: self.list_of(self.integer, "INTEGER"),
            "words TEXT[]": lambda: self.list_of(self.word, "TEXT"),
            "m INTEGER[][]": self.matrix,
            "object JSONB": lambda: quote(json.dumps(self.json_object(2))),
            "items JSONB": lambda: quote(json.dumps(self.json_array(2))),
            "document JSON": lambda: quote(json.dumps(self.json_value(2))),
            "bytes BYTEA": self.blob,
            "local TIMESTAMP": self.timestamp,
            "instant TIMESTAMPTZ": self.timestamp,
            "span INTERVAL": self.interval,
            "place TEXT": self.zone,
        }


def make_table(seed: int) -> list[str]:
    columns = Generator(seed).columns()
    nulls = Generator(seed + 1)
    rows = [f"({key}, {', '.join(map(nulls.or_null, columns.values()))})" for key in range(1, ROW_COUNT + 1)]
    return [
        f"CREATE TABLE g (id INTEGER PRIMARY KEY, {', '.join(columns)});",
        f"INSERT INTO g VALUES {', '.join(rows)};",
    ]
