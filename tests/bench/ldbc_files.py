"""Writes a small social network in LDBC's CsvMergeForeign layout."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

PERSONS, POSTS = 40, 80
EPOCH = datetime(1970, 1, 1)
Row = Sequence[object]


def moment(hours: int) -> datetime:
    return datetime(2011, 1, 1) + timedelta(hours=hours, milliseconds=hours % 1000)


def tables() -> dict[str, tuple[str, Sequence[Row]]]:
    persons, posts = range(PERSONS), range(POSTS)
    origin = ("10.0.0.1", "Firefox")
    # Each post has a comment, which has two replies.
    comments = [
        (1000 + 3 * post + i, moment(post + i), *origin, "yes", 3, (post + i) % PERSONS, post % 2)
        + ((post, "") if i == 0 else ("", 1000 + 3 * post))
        for post in posts
        for i in range(3)
    ]
    return {
        "static/place": (
            "id|name|url|type|isPartOf",
            [(0, "India", "u", "country", ""), (1, "China", "u", "country", ""), (2, "Pune", "u", "city", 0)],
        ),
        "static/organisation": ("id|type|name|url|place", [(0, "company", "Mill", "u", 1)]),
        "static/tagclass": ("id|name|url|isSubclassOf", [(0, "Person", "u", "")]),
        "static/tag": ("id|name|url|hasType", [(0, "Rumi", "u", 0), (1, "Tea", "u", 0)]),
        "dynamic/person": (
            "id|firstName|lastName|gender|birthday|creationDate|locationIP|browserUsed|place",
            [
                (i, f"Ann{i % 3}", "Lee", "female", date(1960 + i, 1 + i % 12, 9), moment(i), *origin, 2)
                for i in persons
            ],
        ),
        "dynamic/person_knows_person": (
            "Person.id|Person.id|creationDate",
            [(i, (i + step) % PERSONS, moment(9 * i + step)) for i in persons for step in (1, 3, 7)],
        ),
        "dynamic/person_email_emailaddress": ("Person.id|email", [(0, "ann@example.org")]),
        "dynamic/person_speaks_language": ("Person.id|language", [(0, "en")]),
        "dynamic/person_hasInterest_tag": ("Person.id|Tag.id", [(i, i % 2) for i in persons]),
        "dynamic/person_studyAt_organisation": ("Person.id|Organisation.id|classYear", [(0, 0, 2001)]),
        "dynamic/person_workAt_organisation": ("Person.id|Organisation.id|workFrom", [(i, 0, 2005) for i in persons]),
        "dynamic/person_likes_post": ("Person.id|Post.id|creationDate", [(i, i, moment(i)) for i in persons]),
        "dynamic/person_likes_comment": (
            "Person.id|Comment.id|creationDate",
            [(i, 1000 + i, moment(i)) for i in persons],
        ),
        "dynamic/forum": ("id|title|creationDate|moderator", [(0, "Wall", moment(0), 0)]),
        "dynamic/forum_hasMember_person": ("Forum.id|Person.id|joinDate", [(0, i, moment(i)) for i in persons]),
        "dynamic/forum_hasTag_tag": ("Forum.id|Tag.id", [(0, 0)]),
        "dynamic/post": (
            "id|imageFile|creationDate|locationIP|browserUsed|language|content|length|creator|Forum.id|place",
            [(i, "", moment(i), *origin, "en", "hello", 5, i % PERSONS, 0, 0) for i in posts],
        ),
        "dynamic/post_hasTag_tag": ("Post.id|Tag.id", [(i, tag) for i in posts for tag in (0, 1)]),
        "dynamic/comment": (
            "id|creationDate|locationIP|browserUsed|content|length|creator|place|replyOfPost|replyOfComment",
            comments,
        ),
        "dynamic/comment_hasTag_tag": ("Comment.id|Tag.id", [(1000, 0)]),
    }


def spell(value: object, uses_epoch: bool) -> str:
    if isinstance(value, date) and uses_epoch:
        return str((datetime.fromisoformat(value.isoformat()) - EPOCH) // timedelta(milliseconds=1))
    return value.isoformat(timespec="milliseconds") + "+0000" if isinstance(value, datetime) else str(value)


def write_network(folder: Path, parts: int = 1, uses_epoch: bool = False) -> None:
    for name, (header, rows) in tables().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for part in range(parts):
            lines = [header, *("|".join(spell(value, uses_epoch) for value in row) for row in rows[part::parts])]
            (folder / f"{name}_{part}_0.csv").write_text("\n".join(lines) + "\n")
