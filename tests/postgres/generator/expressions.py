"""Expressions of each kind of value. In a form, <kind> stands for another expression. None can fail."""

import re
from dataclasses import dataclass
from random import Random

from .data import SQL_TYPES, WORDS, ZONES, Database

# Constants, for the places that take nothing else.
CHOICES = {
    "zone": [f"'{zone}'" for zone in [*ZONES, "UTC"]],
    "unit": ["'hour'", "'day'", "'week'", "'month'"],
    "field": ["hour", "minute", "day", "dow", "doy", "week", "month"],
    "interval": [f"INTERVAL '{text}'" for text in ["1 day", "24 hours", "-90 minutes", "1 month", "7 days 1 hour"]],
    "key": ["'n'", "'a'", "'b'", "'ab'"],
    "steps": ["'{a,0}'", "'{a,-1}'", "'{b,ab}'", "'{n}'", "'{0}'"],
    "path": ["'$.a[*]'", "'$.a[*] ? (@ > 1)'", "'$.b.ab'", "'$.*'", "'$[last]'", "'$ ? (@.n < 2).a'"],
    "small": ["1", "2", "3"],
    "compare": ["=", "<>", "<", "<=", ">", ">="],
    "order": ["<", "<=", ">", ">="],
}
FORMS = {
    "int": """
        (<int> + <int>); (<int> - <small>); (<int> % 7); (<int> / <small>); (<int> % 50 * (<int> % 9)); length(<text>);
        cardinality(<ints>); array_length(<texts>, 1); (<ints>)[<small>]; (<ints>)[<int> % 4];
        array_position(<ints>, <int>); array_position(<texts>, <text>); extract(<field> FROM <instant>)::INTEGER;
        extract(<field> FROM <local>)::INTEGER; extract(timezone FROM <instant>)::INTEGER; (<date> - <date>);
        (extract(epoch FROM <instant> - <instant>)::INTEGER / 900); round(<decimal>)::INTEGER;
        (jsonb_path_query_first(<json>, '$.n ? (@.type() == "number")'))::INTEGER;
        (SELECT max(e) FROM unnest(<ints>) e)""",
    "decimal": "(<decimal> + <decimal>); (<decimal> * (<int> % 5)); abs(<decimal>); (<decimal> - <int>)",
    "text": """
        (<text> || <text>); upper(<text>); left(<text>, <small>); (<texts>)[<small>]; (<json> ->> <key>);
        (<json> ->> 0); (<json> #>> <steps>); jsonb_typeof(<json>); array_to_string(<ints>, ',');
        array_to_string(<texts>, '-', '?'); to_char(<instant>, 'DD HH24:MI TZ'); (<instant>)::TEXT; (<json>)::TEXT;
        (<texts>)::TEXT; (ROW(<int>, <text>))::TEXT; json_build_object('k', <ints>, 'at', <instant>)::TEXT""",
    "ints": """
        ARRAY[<int>, <int>]; (<ints> || <ints>); (<ints> || <int>); array_prepend(<int>, <ints>); (<ints>)[<small>:];
        (<ints>)[:<int> % 3]; array_remove(<ints>, <int>); array_replace(<ints>, <int>, <int>);
        array_positions(<texts>, <text>); ARRAY(SELECT DISTINCT e FROM unnest(<ints>) e ORDER BY e DESC)""",
    "texts": """
        ARRAY[<text>, <text>]; (<texts> || <texts>); array_append(<texts>, <text>); (<ints>)::TEXT[];
        string_to_array(<text>, ' '); (<texts>)[2:3]; array_remove(<texts>, <text>); regexp_match(<text>, '(a)(b)?')""",
    "json": """
        (<json> -> <key>); (<json> -> (<int> % 3 - 1)); (<json> #> <steps>); to_jsonb(<ints>); to_jsonb(<text>);
        to_jsonb(<instant>); jsonb_build_object(<key>, <json>, <key>, <int>); jsonb_build_array(<text>, <bool>, <json>);
        (<json> || <json>); jsonb_strip_nulls(<json>); jsonb_path_query_array(<json>, <path>);
        jsonb_path_query_first(<json>, <path>); (jsonb_build_object('a', <json>, 'n', 1) - <key>);
        jsonb_set(jsonb_build_object('a', <ints>), '{a,1}', <json>)""",
    "instant": """
        (<instant> + <interval>); (<instant> - <interval>); (<instant> + <int> % 50 * INTERVAL '1 hour');
        date_trunc(<unit>, <instant>); date_trunc(<unit>, <instant>, <zone>); (<local> AT TIME ZONE <zone>);
        (<local>)::TIMESTAMPTZ; (<date>)::TIMESTAMPTZ""",
    "local": """
        (<instant> AT TIME ZONE <zone>); (<instant>)::TIMESTAMP; (<local> + <interval>); date_trunc(<unit>, <local>);
        (<date> + <interval>)""",
    "date": "(<instant>)::DATE; (<local>)::DATE; (<date> + <int> % 9)",
    "bool": """
        (<int> <compare> <int>); (<int> <order> <int>); (<text> <compare> <text>); (<ints> <compare> <ints>);
        (<json> <compare> <json>); (<instant> <order> <instant>); (<instant> <order> <local>);
        (<date> <order> <instant>); (<decimal> <order> <int>); (<bool> AND <bool>); (<bool> OR <bool>);
        (<bool> OR <bool>); (NOT <bool>); (<bool> IS NOT TRUE); (<ints> IS NULL); (<json> IS NOT NULL);
        (<texts> IS DISTINCT FROM <texts>); (<int> <compare> ANY (<ints>)); (<int> <compare> ALL (<ints>));
        (<text> = ANY (<texts>)); (<ints> && <ints>); (<ints> @> <ints>); (<texts> <@ <texts>); (<json> @> <json>);
        (<json> ? <text>); (<json> ?| <texts>); (<json> @? <path>); (<int> BETWEEN <int> AND <int>);
        (<int> IN (<int>, <small>, 0)); (<text> LIKE 'a%'); ((<int>, <text>) <order> (<int>, <text>))""",
}
FORMS_OF_ANY_KIND = ["coalesce(<>, <>)", "CASE WHEN <bool> THEN <> ELSE <> END", "nullif(<>, <>)", "greatest(<>, <>)"]
DOCUMENTS = ['{"n": 1}', '{"a": [0]}', '["a"]', "null", "0", '"a"', "[]", '{"b": {"ab": "a"}, "n": 2.50}']
KINDS = list(FORMS)


@dataclass(frozen=True)
class Column:
    text: str
    kind: str


Scope = list[Column]


def columns_of(scope: Scope, kind: str) -> Scope:
    return [column for column in scope if kind in (column.kind, "int" if column.kind == "owner" else "")]


class Expressions:
    def __init__(self, random: Random, database: Database) -> None:
        self.random, self.database = random, database

    def chance(self, percent: float) -> bool:
        return self.random.random() * 100 < percent

    def literal(self, kind: str) -> str:
        random = self.random
        if self.chance(3):
            return f"NULL::{SQL_TYPES[kind]}"
        if kind in ("instant", "local", "date"):
            moment = f"(TIMESTAMPTZ '{self.database.start}' + INTERVAL '{random.randrange(14 * 24)} hours')"
            return f"{moment}::{SQL_TYPES[kind]}"
        texts = {
            "text": WORDS,
            "decimal": ["0", "1.50", "-2.25", "100"],
            "ints": ["{}", "{0}", "{1,0}", "{2,NULL}", "{0,1,2,3}"],
            "texts": ["{}", "{a}", "{b,a}", "{ab,NULL}"],
            "json": DOCUMENTS,
            "bool": ["true", "false"],
        }.get(kind)
        return f"'{random.choice(texts)}'::{SQL_TYPES[kind]}" if texts else str(random.choice([0, 1, 2, 3, 5, 20]))

    def fill(self, form: str, scope: Scope, depth: int) -> str:
        def fill_hole(hole: re.Match[str]) -> str:
            return self.random.choice(CHOICES[hole[1]]) if hole[1] in CHOICES else self.make(hole[1], scope, depth)

        return re.sub(r"<([a-z]+)>", fill_hole, form)

    def make(self, kind: str, scope: Scope, depth: int = 2) -> str:
        columns = columns_of(scope, kind)
        if depth <= 0 or (columns and self.chance(45)):
            return self.random.choice(columns).text if columns and self.chance(80) else self.literal(kind)
        if self.chance(12):
            return self.fill(self.random.choice(FORMS_OF_ANY_KIND).replace("<>", f"<{kind}>"), scope, depth - 1)
        return self.fill(self.random.choice(FORMS[kind].split(";")).strip(), scope, depth - 1)

    def make_column(self, scope: Scope) -> Column:
        """An expression of any kind that reads the scope."""
        kind = self.random.choice(KINDS)
        text = self.make(kind, scope)
        reads_scope = any(column.text in text for column in scope)
        return Column(text, kind) if reads_scope and self.chance(55) else self.random.choice(scope)
