"""Turns the graph into text, in both layouts."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from .forums import GROUP, WALL, Forums, Messages, Threads
from .persons import BROWSERS, Friends, Persons
from .sampling import Array, Quantiles, Rng, expand, names, stratified, weighted, words
from .timeline import OPENING
from .world import COMPANIES, CONTINENTS, TAGS, UNIVERSITIES, World

Lazy: TypeAlias = Callable[[slice], pa.Array]  # a column built one chunk of rows at a time
CHUNK_ROWS = 250_000
POST_LENGTH = {0: 85, 0.5: 107, 0.85: 125, 0.9: 166, 0.9995: 250, 1: 2000}
COMMENT_LENGTH = {0: 75, 0.85: 92, 0.9: 128, 0.9995: 185, 1: 2000}
PROVIDERS = ["gmail.com", "yahoo.com", "gmx.com", "hotmail.com", "zoho.com"]
LANGUAGES = ["hi", "zh", "de", "pt", "ur", "vi", "tl", "es", "ja", "ru", "fr", "ar", "ta"]
SHORT_REPLIES = [
    "ok",
    "no",
    "yes",
    "thx",
    "duh",
    "LOL",
    "good",
    "fine",
    "cool",
    "great",
    "right",
    "maybe",
    "I see",
    "thanks",
    "roflol",
    "no way!",
]


def lookup(values: Array | Sequence[str], index: Array) -> Lazy:
    array = pa.array(values)
    return lambda rows: array.take(pa.array(index[rows], mask=index[rows] < 0))


def concat(*parts: pa.Array | str) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def timestamps(time: Array) -> Lazy:
    def chunk(rows: slice) -> pa.Array:
        text = pa.array(time[rows] + OPENING, pa.timestamp("ms")).cast(pa.string())
        return concat(pc.binary_replace_slice(text, 10, 11, "T"), "+0000")

    return chunk


class Writer:
    """Writes the graph in both layouts."""

    def __init__(self, root: Path, rng: Rng, world: World, persons: Persons) -> None:
        self.root, self.rng, self.world, self.persons = root, rng, world, persons
        vocabulary = np.array(["the", "of", "and", "in", "a", *words(rng, 20_000, 4)])
        chosen = weighted(rng, 1 / (np.arange(len(vocabulary)) + 2), 500_000)
        self.prose = np.frombuffer(" ".join(vocabulary[chosen]).encode(), np.uint8)

    def write(self, name: str, header: str, count: int, *columns: Any) -> None:
        """Write one file; a column is an array, a list or a Lazy."""
        path = self.root / (name + (".csv" if name.startswith("lsqb/") else "_0_0.csv"))
        path.parent.mkdir(parents=True, exist_ok=True)
        options = csv.WriteOptions(include_header=False, delimiter="|", quoting_style="none")
        with path.open("wb") as file:
            file.write(f"{header}\n".encode())
            for start in range(0, count, CHUNK_ROWS):
                rows = slice(start, start + CHUNK_ROWS)
                chunk = [c(rows) if callable(c) else c[rows] for c in columns]
                csv.write_csv(pa.table(chunk, names=header.split("|")), file, options)

    def edges(self, name: str, header: str, lsqb: str, *columns: Any) -> None:
        """Write a relationship; its LSQB copy keeps only the two ids."""
        count, label = len(columns[0]), lsqb.split("_", 1)[1].lower()
        self.write(f"dynamic/{name}", header, count, *columns)
        header = "person1id|person2id" if label == "knows_person" else f"id|{label}"
        self.write(f"lsqb/{lsqb}", header, count, *columns[:2])

    def static(self) -> None:
        world, write = self.world, self.write

        def named(labels: list[str], site: str = "resource") -> list[list[str]]:
            return [labels, [f"http://dbpedia.org/{site}/{label}" for label in labels]]

        ids, kind = np.arange(len(world.place_name)), world.place_kind
        columns = [ids, *named(world.place_name)]
        columns += [lookup(["country", "city", "continent"], kind)]
        columns += [lookup(ids, world.place_parent)]
        write("static/place", "id|name|url|type|isPartOf", len(ids), *columns)
        for rows, name, header in (
            (ids[kind == 0], "Country", "id|ispartof_continent"),
            (ids[kind == 1], "City", "id|ispartof_country"),
        ):
            write(f"lsqb/{name}", header, len(rows), rows, world.place_parent[rows])
        write("lsqb/Continent", "id", len(CONTINENTS), ids[kind == 2])

        ids, place = np.arange(COMPANIES + UNIVERSITIES), world.organisation_place
        kinds = ["company"] * COMPANIES + ["university"] * UNIVERSITIES
        labels = names(self.rng, len(ids), 2)
        labels = [f"{label}_{of.title()}" for label, of in zip(labels, kinds, strict=True)]
        columns = [ids, kinds, *named(labels), place]
        write("static/organisation", "id|type|name|url|place", len(ids), *columns)
        for rows, name, header in (
            (ids[:COMPANIES], "Company", "id|islocatedin_country"),
            (ids[COMPANIES:], "University", "id|islocatedin_city"),
        ):
            write(f"lsqb/{name}", header, len(rows), rows, place[rows])

        ids, parent = world.class_id, lookup(world.class_id, world.class_parent)
        columns = [ids, *named(world.class_name, "ontology"), parent]
        write("static/tagclass", "id|name|url|isSubclassOf", len(ids), *columns)
        write("lsqb/TagClass", "id|issubclassof_tagclass", len(ids), ids, parent)
        ids, kind = np.arange(TAGS), world.class_id[world.tag_class]
        write("static/tag", "id|name|url|hasType", TAGS, ids, *named(world.tag_name), kind)
        write("lsqb/Tag", "id|hastype_tagclass", TAGS, ids, kind)

    def people(self, friends: Friends) -> None:
        p, rng, n = self.persons, self.rng, self.persons.count
        header = "id|firstName|lastName|gender|birthday|creationDate|locationIP|browserUsed|place"
        columns = [p.id, p.first_name, p.last_name, rng.choice(["male", "female"], n)]
        columns += [p.birthday.astype("datetime64[D]"), timestamps(p.created)]
        columns += [p.addresses[:n], lookup(list(BROWSERS), p.browser), p.city]
        self.write("dynamic/person", header, n, *columns)
        self.write("lsqb/Person", "id|islocatedin_city", n, p.id, p.city)

        owner, position = expand(1 + rng.binomial(4, 0.28, n))
        hosts = [PROVIDERS[i] for i in (owner + position) % len(PROVIDERS)]
        emails = [f"{p.first_name[i]}{p.id[i]}@{host}" for i, host in zip(owner, hosts, strict=True)]
        name = "dynamic/person_email_emailaddress"
        self.write(name, "Person.id|email", len(owner), p.id[owner], emails)
        owner, position = expand(2 + (rng.random(n) < 0.2))
        local = (p.country[owner] + position // 2) % len(LANGUAGES)
        spoken = lookup([*LANGUAGES, "en"], np.where(position == 1, len(LANGUAGES), local))
        name = "dynamic/person_speaks_language"
        self.write(name, "Person.id|language", len(owner), p.id[owner], spoken)

        columns = [p.id[p.interests.owner], p.interests.value]
        self.edges("person_hasInterest_tag", "Person.id|Tag.id", "Person_hasInterest_Tag", *columns)
        for lists, verb, target, column in (
            (p.studies, "studyAt", "University", "classYear"),
            (p.jobs, "workAt", "Company", "workFrom"),
        ):
            year = 1988 + p.birthday[lists.owner] // 365 + rng.integers(0, 5, len(lists.owner))
            columns = [p.id[lists.owner], lists.value, year]
            header = f"Person.id|Organisation.id|{column}"
            self.edges(f"person_{verb}_organisation", header, f"Person_{verb}_{target}", *columns)
        a, b = p.id[friends.owner], p.id[friends.value]
        columns = [a[a < b], b[a < b], timestamps(friends.created[a < b])]
        header = "Person.id|Person.id|creationDate"
        self.edges("person_knows_person", header, "Person_knows_Person", *columns)

    def forums(self, forums: Forums) -> None:
        p, world, titles = self.persons, self.world, []
        topics = forums.tags.value[forums.tags.start]
        for kind, i, number, tag in zip(forums.kind, forums.moderator, forums.album_number, topics, strict=True):
            if kind == GROUP:
                titles.append(f"Group for {world.tag_name[tag]} in {world.place_name[p.city[i]]}")
            else:
                what = "Wall" if kind == WALL else f"Album {number}"
                titles.append(f"{what} of {p.first_name[i]} {p.last_name[i]}")
        columns = [forums.id, titles, timestamps(forums.created), p.id[forums.moderator]]
        self.write("dynamic/forum", "id|title|creationDate|moderator", forums.count, *columns)
        self.write("lsqb/Forum", "id|hasmoderator_person", forums.count, forums.id, columns[-1])
        columns = [forums.id[forums.tags.owner], forums.tags.value]
        self.edges("forum_hasTag_tag", "Forum.id|Tag.id", "Forum_hasTag_Tag", *columns)
        columns = [forums.id[forums.members.owner], p.id[forums.members.value], timestamps(forums.joined)]
        header = "Forum.id|Person.id|joinDate"
        self.edges("forum_hasMember_person", header, "Forum_hasMember_Person", *columns)

    def content(self, messages: Messages, lengths: Quantiles, short: bool) -> tuple[Lazy, Array]:
        """Text and its length. Untagged messages are short replies or have no text."""
        openings = [f"About {name}, " for name in self.world.tag_name] + SHORT_REPLIES
        tagged, n = np.flatnonzero(messages.tags.count), len(messages.id)
        opening = self.rng.integers(TAGS, len(openings), n) if short else np.full(n, -1)
        opening[tagged] = messages.tags.pick(self.rng, tagged)
        head = np.array([*map(len, openings), 0], np.int32)[opening]
        length, heads = head.copy(), lookup(openings, opening)
        length[tagged] = stratified(self.rng, lengths, len(tagged))

        def chunk(rows: slice) -> pa.Array:
            rest = length[rows] - head[rows]
            owner, position = expand(rest)
            source = self.rng.integers(0, len(self.prose) - rest)
            data = pa.py_buffer(self.prose[source[owner] + position])
            offsets = pa.py_buffer(np.r_[0, np.cumsum(rest)].astype(np.int32))
            return concat(heads(rows), pa.StringArray.from_buffers(len(rest), offsets, data))

        return chunk, length

    def origin(self, messages: Messages) -> tuple[list[Lazy], Array]:
        """Time, address and browser columns, and the country: nearly always home."""
        p, n = self.persons, len(messages.id)
        abroad, country = self.rng.random(n) < 0.037, p.country[messages.creator]
        country[abroad] = self.rng.integers(0, self.world.countries, abroad.sum())
        address = lookup(p.addresses, np.where(abroad, p.count + messages.id % p.count, messages.creator))
        browser = lookup(list(BROWSERS), p.browser[messages.creator])
        return [timestamps(messages.created), address, browser], country

    def posts(self, messages: Messages, forums: Forums) -> None:
        def image(rows: slice) -> pa.Array:
            ids = pa.array(messages.id[rows], mask=messages.tags.count[rows] > 0)
            return concat("photo", ids.cast(pa.string()), ".jpg")

        (origin, country), n = self.origin(messages), len(messages.id)
        language = lookup(["tk", "ar", "uz"], np.where(messages.tags.count > 0, messages.forum % 3, -1))
        links = [lookup(self.persons.id, messages.creator), lookup(forums.id, messages.forum), country]
        columns = [messages.id, image, *origin, language, *self.content(messages, POST_LENGTH, False)]
        header = "id|imageFile|creationDate|locationIP|browserUsed|language|content|length"
        self.write("dynamic/post", f"{header}|creator|Forum.id|place", n, *columns, *links)
        header = "id|hascreator_person|forum_containerof|islocatedin_country"
        self.write("lsqb/Post", header, n, messages.id, *links)

    def comments(self, threads: Threads) -> None:
        messages = threads.comments
        (origin, country), n = self.origin(messages), len(messages.id)
        links = [lookup(self.persons.id, messages.creator), country]
        links += [lookup(threads.posts.id, threads.parent_post)]
        links += [lookup(messages.id, threads.parent_comment)]
        columns = [messages.id, *origin, *self.content(messages, COMMENT_LENGTH, True), *links]
        header = "id|creationDate|locationIP|browserUsed|content|length|creator|place"
        self.write("dynamic/comment", f"{header}|replyOfPost|replyOfComment", n, *columns)
        header = "id|hascreator_person|islocatedin_country|replyof_post|replyof_comment"
        self.write("lsqb/Comment", header, n, messages.id, *links)

    def tags_and_likes(self, kind: str, messages: Messages, likes: tuple[Array, Array, Array]) -> None:
        name, columns = kind.lower(), [messages.id[messages.tags.owner], messages.tags.value]
        self.edges(f"{name}_hasTag_tag", f"{kind}.id|Tag.id", f"{kind}_hasTag_Tag", *columns)
        person, message, time = likes
        pair, header = [self.persons.id[person], messages.id[message]], f"Person.id|{kind}.id|creationDate"
        self.edges(f"person_likes_{name}", header, f"Person_likes_{kind}", *pair, timestamps(time))
