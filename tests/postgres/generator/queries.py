"""Whole queries: joins of every shape, subqueries, groups, windows and set operations."""

import re
from dataclasses import dataclass
from random import Random

from . import either
from .data import SQL_TYPES, TABLES, Database
from .expressions import CHOICES, Column, Expressions, Scope, columns_of
from .paths import make_paths

PAIRS_PER_ITEM = 20  # a join that has no equality is kept to about this many pairs, since PostgreSQL tries them all
LEAST_PAIRS = 4000
PATH_ROWS = 100  # a guess

# Conditions between two tables. <kind:0> reads the left one, and <kind:1> the right one.
EQUALITIES = ["<owner:0> = <owner:1>"] * 6 + [
    "<owner:0> = <owner:1> AND <instant:0> <order> <instant:1>",
    "<owner:0> = <owner:1> AND <int:0> <order> <int:1>",
    "<owner:0> = <owner:1> AND (<bool:0> OR <bool:1>)",
    "<owner:0> = <owner:1> AND <int:0> BETWEEN <int:1> - 3 AND <int:1> + 3",
]
LOOSE_CONDITIONS = [
    "<int:0> BETWEEN <int:1> AND <int:1>",
    "<int:0> <order> <int:1>",
    "<int:0> <order> <int:1> AND <int:0> <order> <int:1>",
    "<decimal:0> <order> <int:1>",
    "<text:0> <order> <text:1>",
    "<ints:0> <order> <ints:1>",
    "abs(<int:0> - <int:1>) < <small>",
    "<instant:0> <order> <instant:1> AND <instant:0> <order> <instant:1> + <interval>",
    "<instant:1> BETWEEN <instant:0> - <interval> AND <instant:0>",
    "<date:0> <order> <instant:1>",
    "<text:0> = <text:1> AND <int:0> <order> <int:1>",
    "(<owner:0> = <owner:1> OR <owner:0> = <owner:1>)",
    "(<int:0> = <int:1> OR <text:0> = <text:1>)",
    "(<int:0> = <int:1> AND <bool:1> OR <instant:0> = <instant:1> OR <int:0> = <int:1>)",
    "(<int:0> = <int:1> OR <int:0> <order> <int:1> AND <bool:0>)",
    "<int:0> IN (<int:1>, <int:1>)",
    "<int:0> = ANY (<ints:1>)",
    "<int:1> = ANY (<ints:0>)",
    "<text:1> = ANY (<texts:0>)",
    "<ints:0> && <ints:1>",
    "<ints:0> = <ints:1>",
    "<json:0> = <json:1>",
    "<date:0> = <date:1>",
    "<int:0> IS NOT DISTINCT FROM <int:1>",
]
# Functions that give rows, with the kinds of their columns.
LATERALS = {
    "unnest(<ints>)": ["owner"],
    "unnest(<texts>) WITH ORDINALITY": ["text", "ordinal"],
    "unnest(<ints>, <texts>)": ["int", "text"],
    "jsonb_path_query(<json>, <path>)": ["json"],
    "jsonb_array_elements(jsonb_build_array() || <json>)": ["json"],
    "jsonb_each_text(jsonb_build_object('a', <json>, 'b', <int>))": ["text", "text"],
    "generate_series(1, <int> % 4)": ["int"],
}
# In an aggregate, <same> repeats its first argument.
AGGREGATES = {
    "count(*)": "int",
    "count(<json>)": "int",
    "count(DISTINCT <ints>)": "int",
    "count(DISTINCT <int>)": "int",
    "sum(<int>)": "int",
    "sum(<decimal>)": "decimal",
    "min(<int>)": "int",
    "max(<instant>)": "instant",
    "min(<text>)": "text",
    "max(<ints>)": "ints",
    "bool_or(<bool>)": "bool",
}
ORDERED_AGGREGATES = {
    "array_agg(<int> ORDER BY <same> DESC)": "ints",
    "array_agg(DISTINCT <text> ORDER BY <same>)": "texts",
    "jsonb_agg(<ints> ORDER BY <same>)": "json",
    "percentile_disc(0.4) WITHIN GROUP (ORDER BY <instant>)": "instant",
}
# What is sent on is kept small, so that no later sum overflows and no later join copies long lists.
TRIMMED = {
    "int": "({} % 100003)::INTEGER",
    "decimal": "({} % 100003)::NUMERIC(12,2)",
    "ints": "({})[1:5]",
    "texts": "({})[1:5]",
    "json": "({} -> -1)",
}
GROUPINGS = ["{0}", "{0}, {1}", "{0}, {1}", "ROLLUP ({0}, {1})", "CUBE ({0}, {1})", "{0}, ROLLUP ({1}, {2})"]
GROUPINGS += ["GROUPING SETS (({0}), ({1}, {2}), ())", "GROUPING SETS (({0}), ({0}), ({1}))", "CUBE (({0}, {1}), {2})"]


@dataclass
class Source:
    sql: str
    scope: Scope
    row_count: int  # a guess


class Queries(Expressions):
    def __init__(self, random: Random, database: Database) -> None:
        super().__init__(random, database)
        self.alias_count = 0
        self.most_pairs = max(LEAST_PAIRS, PAIRS_PER_ITEM * database.row_counts["item"])

    def name(self, sql: str, columns: Scope, row_count: int) -> Source:
        self.alias_count += 1
        alias = f"t{self.alias_count}"
        return Source(f"{sql} AS {alias}", [Column(f"{alias}.{c.text}", c.kind) for c in columns], row_count)

    def table(self, most_rows: int | None = None) -> Source:
        table = self.random.choice(["owner", "item", "item", "link", "band"])
        columns, count = [Column(*column) for column in TABLES[table].items()], self.database.row_counts[table]
        if most_rows is None or count <= most_rows or table == "band":
            return self.name(table, columns, count)
        return self.name(f"(SELECT * FROM {table} WHERE id % {count // most_rows + 1} = 1)", columns, most_rows)

    def source(self, depth: int) -> Source:
        if self.chance(12):
            return self.name(*make_paths(self), PATH_ROWS)
        if depth > 0 and self.chance(25):
            query = self.query(depth - 1)
            # Merged into a query with grouping sets, two outputs that are one column can be confused by PostgreSQL 15.
            return self.name(f"({query.sql}{either('', ' OFFSET 0')})", query.scope, query.row_count)
        return self.table()

    def link(self, forms: list[str], left: Scope, right: Scope) -> str | None:
        """None if the tables lack what the form needs."""

        def operand(hole: re.Match[str]) -> str:
            kind, scope = hole[1], [left, right][int(hole[2])]
            columns = columns_of(scope, kind)
            is_plain = kind == "owner" or (columns and self.chance(80))
            return self.random.choice(columns).text if is_plain else self.make(kind, scope, 1)

        form = self.random.choice(forms)
        if "<owner" in form and not (columns_of(left, "owner") and columns_of(right, "owner")):
            return None
        return self.fill(re.sub(r"<(\w+):(\d)>", operand, form), [], 0)

    def partner(self, left: Source, depth: int) -> tuple[Source, str, bool]:
        """A table to join, the condition, and whether that has an equality."""
        right = self.source(depth)
        if self.chance(50) and (condition := self.link(EQUALITIES, left.scope, right.scope)):
            return right, condition, True
        while True:
            if left.row_count * right.row_count > self.most_pairs:
                right = self.table(max(2, self.most_pairs // max(left.row_count, 1)))
            if condition := self.link(LOOSE_CONDITIONS, left.scope, right.scope):
                return right, condition, False

    def lateral(self, left: Source) -> Source:
        form, kinds = self.random.choice(list(LATERALS.items()))
        columns = [Column(f"v{i}", kind) for i, kind in enumerate(kinds)]
        right = self.name(self.fill(form, left.scope, 1), columns, 2)
        scope = [Column(f"({c.text}::INTEGER)", "int") if c.kind == "ordinal" else c for c in right.scope]
        table = f"{right.sql} ({', '.join(column.text for column in columns)})"
        join = f"LEFT JOIN {table} ON {self.make('bool', scope, 1)}" if self.chance(30) else f"CROSS JOIN {table}"
        return Source(f"{left.sql} {join}", left.scope + scope, left.row_count * 2)

    def join(self, left: Source, depth: int) -> Source:
        if self.chance(20):
            return self.lateral(left)
        right, condition, has_equality = self.partner(left, depth)
        kind = self.random.choice(["", "", "", "LEFT", "LEFT", "RIGHT", *["FULL"] * has_equality])
        pairs = 4 * max(left.row_count, right.row_count) if has_equality else left.row_count * right.row_count // 4
        return Source(f"{left.sql} {kind} JOIN {right.sql} ON {condition}", left.scope + right.scope, pairs + 1)

    def aggregate(self, scope: Scope, window: str = "") -> Column:
        forms = AGGREGATES if window or self.chance(80) else ORDERED_AGGREGATES
        form, kind = self.random.choice([item for item in forms.items() if not (window and "DISTINCT" in item[0])])
        hole = re.search(r"<(\w+)>", form)
        if hole:
            argument = self.make(hole[1], scope, 1)
            # An aggregate of outer columns alone would belong to the outer query, so the scope has none.
            form = form.replace(hole[0], argument).replace("<same>", argument)
        if self.chance(15):
            form += f" FILTER (WHERE {self.make('bool', scope, 1)})"
        return Column(TRIMMED.get(kind, "{}").format(form + window), kind)

    def correlated(self, outer: Source) -> Column:
        inner, condition, _ = self.partner(outer, 0)
        rows = f"FROM {inner.sql} WHERE {condition}"
        shape = self.random.randrange(4)
        if shape == 0:
            return Column(f"{self.random.choice(['', 'NOT '])}EXISTS (SELECT 1 {rows})", "bool")
        if shape == 1:
            operator = self.random.choice(["IN", "NOT IN", "> ALL"])
            value, member = self.make("int", outer.scope, 0), self.make("int", inner.scope, 0)
            return Column(f"({value} {operator} (SELECT {member} {rows}))", "bool")
        if shape == 2:
            latest = self.random.choice([column for column in inner.scope if column.kind != "json"])
            return Column(f"(SELECT {latest.text} {rows} ORDER BY 1{self.direction()} LIMIT 1)", latest.kind)
        aggregate = self.aggregate(inner.scope)
        return Column(f"(SELECT {aggregate.text} {rows})", aggregate.kind)

    def direction(self) -> str:
        return self.random.choice(["", " DESC", " NULLS FIRST", " DESC NULLS LAST"])

    def key(self, scope: Scope) -> Column:
        """A column whose equal values look alike, as 2.5 and 2.50 in JSON do not."""
        column = self.make_column(scope)
        return column if column.kind != "json" or self.chance(50) else Column(f"({column.text})::TEXT", "text")

    def window(self, scope: Scope) -> Column:
        order = f"ORDER BY {self.key(scope).text}{self.direction()}"
        frame = self.random.choice(["", order, f"{order} GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW"])
        partition = f"PARTITION BY {self.key(scope).text}"
        if self.chance(30):
            return Column(
                f"({self.random.choice(['rank', 'dense_rank'])}() OVER ({partition} {order}))::INTEGER", "int"
            )
        return self.aggregate(scope, f" OVER ({partition} {frame})")

    def groups(self, scope: Scope) -> tuple[Scope, str]:
        """The select list and the clauses."""
        aggregates = [self.aggregate(scope) for _ in range(self.random.randint(1, 3))]
        if self.chance(20):
            return aggregates, ""
        form = self.random.choice(GROUPINGS)
        # Under grouping sets PostgreSQL confuses a key with the same expression inside another, so these are columns.
        keys = [self.random.choice(scope) if "(" in form else self.key(scope) for _ in range(3)]
        clause = f" GROUP BY {form.format(*(key.text for key in keys))}"
        keys = [key for i, key in enumerate(keys) if f"{{{i}}}" in form]
        if "(" in form and self.chance(60):
            aggregates.append(Column(f"grouping({', '.join(key.text for key in keys)})::INTEGER", "int"))
        if self.chance(20):
            clause += f" HAVING count(*) {self.random.choice(CHOICES['compare'])} 2"
        return keys + aggregates, clause

    def select(self, depth: int) -> Source:
        source = self.source(depth)
        for _ in range(self.random.choice([0, 1, 1, 1, 2])):
            source = self.join(source, depth)
        conditions = [self.make("bool", source.scope) for _ in range(self.random.choice([0, 0, 1]))]
        outputs = [self.make_column(source.scope) for _ in range(self.random.randint(1, 4))]
        if self.chance(20):
            subquery = self.correlated(source)
            if subquery.kind == "bool" and self.chance(70):
                conditions.append(subquery.text)
            else:
                outputs.append(subquery)
        clauses = f" WHERE {' AND '.join(conditions)}" if conditions else ""
        if self.chance(45):
            outputs, grouping = self.groups(source.scope)
            clauses += grouping
        elif self.chance(20):
            outputs.append(self.window(source.scope))
        items = ", ".join(f"{output.text} AS c{i}" for i, output in enumerate(outputs))
        rows = f"{items} FROM {source.sql}{clauses}"
        if re.search("ROLLUP|CUBE|GROUPING SETS", clauses):
            # PostgreSQL 15 drops keys of DISTINCT and ORDER BY that were equal before a grouping set made one NULL.
            rows = either("", "* FROM (SELECT ") + rows + either("", " OFFSET 0) AS fenced")
        sql = f"SELECT {'DISTINCT ' * self.chance(10)}{rows}"
        return Source(sql, [Column(f"c{i}", output.kind) for i, output in enumerate(outputs)], source.row_count)

    def query(self, depth: int) -> Source:
        query = self.select(depth)
        if self.chance(10):
            other, operator = self.table(), self.random.choice(["UNION", "UNION ALL", "EXCEPT", "INTERSECT ALL"])
            kinds = ("int" if column.kind == "owner" else column.kind for column in query.scope)
            items = ", ".join(f"({self.make(kind, other.scope, 1)})::{SQL_TYPES[kind]}" for kind in kinds)
            query.sql += f" {operator} SELECT {items} FROM {other.sql}"
            query.row_count += other.row_count
        if self.chance(15):
            query.row_count = self.random.choice([1, 5, 50])
            order = ", ".join(f"{i + 1}{self.direction()}" for i in range(len(query.scope)))
            query.sql += f" ORDER BY {order} LIMIT {query.row_count}"
        return query

    def statement(self) -> str:
        """Gives the number of a query's rows and a checksum of their text, so that an answer is short."""
        query = self.query(1)
        texts = " || '|' || ".join(f"coalesce({column.text}::TEXT, '?')" for column in query.scope)
        checksum = "sum(get_byte(digest, 0) * 65536 + get_byte(digest, 1) * 256 + get_byte(digest, 2))"
        digests = f"SELECT decode(md5({texts}), 'hex') AS digest FROM (\n{query.sql}\n) AS answer OFFSET 0"
        return f"SELECT count(*), {checksum} FROM ({digests}) AS digests;"
