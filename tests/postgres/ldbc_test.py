"""ldbc_test.py PUBLISHED DATA: runs LDBC's own scripts and queries, and compares the answers with PostgreSQL's.

PUBLISHED has the folders ddl, queries and substitution_parameters, and DATA the folders dynamic and static.
Queries 13 and 14 are also run as tests/graph/ldbc has them, with GRAPH_TABLE.
"""

import csv
import re
import sys
from datetime import datetime, timezone
from itertools import groupby
from pathlib import Path

from compare import Answer, ask_graindb, ask_postgres, list_differences
from inputs import quote
from server import start_server

SCRIPTS = ["schema.sql", "load.sql", "schema_constraints.sql", "schema_foreign_keys.sql"]
PARAMETER = re.compile(r"(?<!:):([a-z]\w+)")
PATH_QUERIES = Path(__file__).resolve().parents[1] / "graph" / "ldbc"
GRAPH = "CREATE PROPERTY GRAPH social VERTEX TABLES (person) EDGE TABLES (knows);"
FIRST_NEW_ID = 1 << 50
UPDATED_TABLES = "person person_company person_email person_language person_tag person_university likes forum"
UPDATED_TABLES += " forum_tag forum_person message message_tag knows"

Parameters = dict[str, str]


def read_statements(path: Path) -> list[str]:
    text = re.sub(r"/\*.*?\*/|--[^\n]*", "", path.read_text(), flags=re.S)
    return [part.strip() + ";" for part in text.split(";") if part.strip()]


def read_rows(path: Path) -> list[Parameters]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="|"))


def spell(name: str, value: str) -> str:
    if name.endswith("Date"):
        return quote(str(datetime.fromtimestamp(int(value) / 1000, timezone.utc).date())) + "::date"
    return value if value.isdigit() else quote(value)


def fill(path: Path, parameters: Parameters) -> list[str]:
    return [PARAMETER.sub(lambda match: parameters[match[1]], statement) for statement in read_statements(path)]


def list_ids(data: Path, name: str) -> list[str]:
    return [row["id"] for row in read_rows(data / f"{name}_0_0.csv")]


def list_reads(published: Path, data: Path) -> list[str]:
    statements = []
    for number in range(1, 15):
        for row in read_rows(published / "substitution_parameters" / f"interactive_{number}_param.txt"):
            parameters = {name: spell(name, value) for name, value in row.items()}
            statements += fill(published / "queries" / f"interactive-complex-{number}.sql", parameters)
    messages = list_ids(data, "dynamic/post")[:5] + list_ids(data, "dynamic/comment")[:5]
    for person, message in zip(list_ids(data, "dynamic/person"), messages, strict=False):
        for path in sorted((published / "queries").glob("interactive-short-*.sql")):
            statements += fill(path, {"personId": person, "messageId": message})
    return statements


def list_path_queries(published: Path) -> dict[str, str]:
    """Each with GRAPH_TABLE, and as it was published."""
    queries = {GRAPH: "RESET ALL;"}
    for number in (13, 14):
        for row in read_rows(published / "substitution_parameters" / f"interactive_{number}_param.txt"):
            (query,) = fill(PATH_QUERIES / f"{number}.sql", row)
            (queries[query],) = fill(published / "queries" / f"interactive-complex-{number}.sql", row)
    return queries


def list_updates(published: Path, data: Path) -> list[str]:
    """A new person makes a forum, a post and a comment."""
    person, forum, post, comment = (str(FIRST_NEW_ID + i) for i in range(4))
    friend, place = list_ids(data, "dynamic/person")[0], list_ids(data, "static/place")[0]
    parameters = {
        **dict.fromkeys(["personId", "person1Id", "authorPersonId", "moderatorPersonId"], person),
        **dict.fromkeys(["birthday", "creationDate", "joinDate"], "'2012-03-04'"),
        **dict.fromkeys(["length", "studiesFromYear", "worksFromYear"], "7"),
        **dict.fromkeys(["browserUsed", "content", "email", "forumTitle", "gender", "imageFile"], "'text'"),
        **dict.fromkeys(["language", "locationIP", "personFirstName", "personLastName"], "'text'"),
        **{"person2Id": friend, "cityId": place, "countryId": place, "forumId": forum, "postId": post},
        **{"commentId": comment, "replyToPostId": post, "replyToCommentId": "-1"},
        "tagId": list_ids(data, "static/tag")[0],
        "organizationId": list_ids(data, "static/organisation")[0],
    }
    paths = (published / "queries").glob("interactive-update-*.sql")
    # A row comes before those that reference it, and the likes come last.
    ordered = sorted(paths, key=lambda path: (path.stem.split("-")[2] in "23", path.stem))
    statements = [statement for path in ordered for statement in fill(path, parameters)]
    return statements + [f"SELECT * FROM {table};" for table in UPDATED_TABLES.split()]


def settle_ties(answer: Answer) -> Answer:
    """Query 14 gives paths by their weight, and leaves the order of equal ones open."""
    if isinstance(answer, str) or not answer or not answer[0][0].startswith("{{"):
        return answer
    return [row for _, equal in groupby(answer, key=lambda row: float(row[1])) for row in sorted(equal)]


def main(published: Path, data: Path) -> int:
    scripts = [statement for name in SCRIPTS for statement in read_statements(published / "ddl" / name)]
    statements = [statement.replace("'/data/", f"'{data}/") for statement in scripts]
    path_queries = list_path_queries(published)
    statements += [*list_reads(published, data), *path_queries, *list_updates(published, data)]
    with start_server() as server:
        # The server may not be allowed to read the files, so psql sends them.
        sent = ["\\" + " ".join(text.split()) if text.startswith("COPY") else text for text in statements]
        expected = ask_postgres(server, server.create_database(), [path_queries.get(text, text) for text in sent])
    differences = list_differences(
        statements, [*map(settle_ties, ask_graindb(statements))], [*map(settle_ties, expected)]
    )
    answered = sum(len(answer) > 0 for answer in expected)
    print(
        *differences, f"{len(differences)} differences in {len(statements)} statements, {answered} with rows", sep="\n"
    )
    return 1 if differences or answered == 0 else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2]).resolve()))
