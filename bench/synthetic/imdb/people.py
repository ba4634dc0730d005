"""The tables cast_info, char_name, name, aka_name and person_info."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .columns import Array, Tables, Text, join, put, soundex, when
from .dimensions import ACTOR, ACTRESS, BIOGRAPHY, EPISODE
from .facts import draw_facts
from .planted import build, find, number_by_first_use, planted
from .sampler import Degree, Sampler
from .titles import Titles

CAST = Degree(36_244_344, 2_331_601, 1.0, 0.62, 0.95)
AKA_NAMES = Degree(901_343, 588_222, 1.0, 0.55)
ACTING_NOTES = '=870|(uncredited)=64|(archive footage)=16|(as {Person})=20|(credit only)=3|(segment "{Title}")=2'
VOICE_NOTES = (
    "(voice)=714|(voice: English version)=93|(voice: Japanese version)=31|(voice) (uncredited)=30"
    "|(voice) (as {Person})=50|(voice) (archive footage) (uncredited)=2.5|=80"
)
CREW_NOTES = "=85|(as {Person})=5|(uncredited)=2|({word} {word})=3"
# Per role: rows in cast_info, people first credited in that role, and the spec of cast_info.note.
ROLES = {
    ACTOR: (12_670_688, 1_739_579, ACTING_NOTES),
    ACTRESS: (7_451_973, 961_555, ACTING_NOTES),
    3: (
        4_008_000,
        340_000,
        (
            "(producer)=1390|(executive producer)=989|(producer) (as {Person})=45|(co-producer)=250"
            "|(associate producer)=450|(line producer)=130|(supervising producer)=170|({word} producer)=500|=84"
        ),
    ),
    4: (
        2_728_943,
        220_000,
        (
            "(writer)=660|(written by)=330|(story)=150|(head writer)=55|(story editor)=50"
            '|(creator)=330|(screenplay)=170|(novel "{Title}")=60|(writer) (as {Person})=70|({word})=300|=554'
        ),
    ),
    5: (900_000, 90_000, CREW_NOTES),
    6: (772_100, 90_000, CREW_NOTES),
    7: (276_403, 28_000, CREW_NOTES),
    8: (1_703_500, 70_000, CREW_NOTES),
    9: (1_093_558, 60_000, CREW_NOTES),
    10: (
        4_323_000,
        437_000,
        (
            "(production assistant)=14|(script supervisor)=6|(production coordinator)=6"
            "|({word} assistant)=25|({word} coordinator)=20|({word})=20|(assistant: {Person})=3|=6"
        ),
    ),
    11: (316_179, 25_792, CREW_NOTES),
    0: (0, 105_565, ""),  # People without credits.
}
PERSON_FACTS = {
    (15, 15): (Degree(70_000, 18_000, 1.5, 0.8), "{~42}"),
    (17, 17): (Degree(620_000, 190_000, 1.0, 0.8), "{~19}"),
    (19, 19): (Degree(105_000, 100_000, 0.38, 0.3), "{~190}"),
    (20, 20): (Degree(340_000, 340_000, 0.3), "{Place}"),
    (21, 21): (Degree(390_000, 390_000, 0.3), "{Date}"),
    (22, 22): (Degree(160_000, 160_000, 0.5), "5' {1-11}\"=3|6' {1-5}\"|{150-199} cm=2"),
    (23, 23): (Degree(120_000, 120_000, 0.3), "{Date}"),
    (24, 24): (Degree(160_000, 120_000, 0.7, 0.3), "'{Person}' ({Date} - present)"),
    (25, 25): (Degree(420_000, 110_000, 0.7, 0.5), "{~22}"),
    (26, 28): (Degree(228_664, 170_000, 0.5, 0.3), "{Last}, {Given} {First}"),
    (31, 38): (Degree(250_000, 35_000, 1.5, 0.9), "{Article}"),
    (39, 39): (Degree(100_000, 100_000, 0.3), "{Place} ({word})"),
}


def make_names(sampler: Sampler) -> tuple[Text, Array]:
    """Draw people and their first roles. Ids are alphabetical within each role."""
    runs = []
    for role, (_, people, _) in ROLES.items():
        given = {ACTOR: "{Male}", ACTRESS: "{Female}"}.get(role, "{Given}")
        stars = [name for name, star_role in planted("name") if int(star_role) == role]
        spec = f"{{Last}}, {given}=86|{{Last}}, {given} {{First}}=11|{{Rare}}=2.5|{{Last}}, {given} '{{Word}}'=.5"
        runs.append(put(sampler.render(spec, sampler.count(people)), np.arange(len(stars)), stars).sort())
    return pa.concat_arrays(runs), np.repeat(list(ROLES), [len(run) for run in runs])


def name_codes(sampler: Sampler, names: Text) -> dict[str, Text]:
    surname = pc.list_element(pc.split_pattern(names, ", ", max_splits=1), 0)
    natural = pc.replace_substring_regex(names, "^([^,]*), (.*)", r"\2 \1")
    return {
        "name_pcode_cf": soundex(names),
        "name_pcode_nf": soundex(natural),
        "surname_pcode": when(pc.not_equal(surname, names), soundex(surname)),
        "md5sum": sampler.md5(len(names)),
    }


def draw_credits(sampler: Sampler, titles: Titles, movie: Array) -> tuple[Array, Array]:
    """Let most of an episode's cast repeat its season's opener; return each row's credit and each credit's title."""
    start = np.searchsorted(movie, np.arange(len(titles.kind) + 1)).astype(np.int32)
    opener = np.arange(len(titles.kind)) - titles.episode_index()
    row = np.arange(len(movie), dtype=np.int32)
    source = row - (start[:-1] - start[opener])[movie]
    source = np.where((source < start[opener + 1][movie]) & sampler.chance(0.8, len(movie)), source, row)
    is_new = source == row
    return (np.cumsum(is_new, dtype=np.int32) - 1)[source], movie[is_new]


def draw_people(sampler: Sampler, role: Array, names: Text, first_role: Array) -> Array:
    """Fill each credit with a person; about half of the crew credits go to people who also act."""
    person = np.zeros(len(role), np.int32)
    is_borrowed = (role > ACTRESS) & sampler.chance(0.5, len(role))
    for role_id in ROLES:
        rows, people = np.flatnonzero((role == role_id) & ~is_borrowed), np.flatnonzero(first_role == role_id)
        person[rows] = people[sampler.cover(len(people), len(rows), 1.8)]
    n = int(is_borrowed.sum())
    actors, actresses = (sampler.rng.choice(person[role == acting], n) for acting in (ACTOR, ACTRESS))
    person[is_borrowed] = np.where(sampler.chance(0.85, n), actors, actresses)
    for star, star_role in planted("name"):
        person[sampler.rng.choice(np.flatnonzero(role == int(star_role)), sampler.count(300))] = find(names, star)
    return person


def make_characters(sampler: Sampler) -> Text:
    """Draw character names, starting with "Himself" and "Herself"."""
    named = ["Himself", "Herself", "Tony Stark", "Tigress", "Queen"]
    spec = "{Character}=3140309|Iron Man {Rare}=19|Tony Stark's {Word}=10"
    return put(sampler.render(spec, sampler.count(3_140_339)), np.arange(len(named)), named)


def cast_info_table(sampler: Sampler, titles: Titles, names: Text, first_role: Array, characters: Text) -> pa.Table:
    modern_hit = (titles.year > 1995) * np.maximum(titles.fame - 2.5, 0)  # These have the longest credit lists.
    movie = sampler.spread(CAST, titles.fame + 0.65 * modern_hit, titles.kind == EPISODE)
    credit, credit_movie = draw_credits(sampler, titles, movie)
    n = len(credit_movie)
    role = (1 + sampler.pick([rows for rows, _, _ in ROLES.values() if rows], n)).astype(np.int8)
    is_acting = role <= ACTRESS
    has_character, is_self = is_acting & sampler.chance(0.873, n), sampler.chance(0.14, n)
    character = (role - 1).astype(np.int32)
    character[has_character & ~is_self] = sampler.cover(len(characters), int((has_character & ~is_self).sum()), 2.0)
    is_animated = sampler.chance(np.where(titles.season_length > 100, 0.0, 0.053), len(titles.kind))[titles.series]
    billing = pa.array(sampler.rng.geometric(0.07, n).astype(np.int16), mask=~is_acting | sampler.chance(0.42, n))
    notes = {role_id: spec for role_id, (_, _, spec) in ROLES.items()} | {0: VOICE_NOTES}
    return build(
        "cast_info",
        {
            "person_id": draw_people(sampler, role, names, first_role)[credit],
            "movie_id": movie,
            "person_role_id": pa.array(character, mask=~has_character).take(credit),
            "note": sampler.render_by(np.where(is_acting & is_animated[credit_movie], 0, role), notes).take(credit),
            "nr_order": billing.take(credit),
            "role_id": role[credit],
        },
        ["role_id", "person_id", "movie_id"],
        person_id=names,
        movie_id=titles.text,
        person_role_id=characters,
    )


def person_info_table(sampler: Sampler, names: Text, fame: Array) -> pa.Table:
    known = sampler.choose(1.15 * fame, sampler.count(550_721))
    owners, types, infos = zip(*draw_facts(sampler, PERSON_FACTS, fame[known]), strict=True)
    info_type = np.concatenate(types)
    note = sampler.render_by(info_type == BIOGRAPHY, {0: "", 1: "{Person}=58|Anonymous=26|Volker Boehm=.063|=20.8"})
    return build(
        "person_info",
        {
            "person_id": known[np.concatenate(owners)],
            "info_type_id": info_type,
            "info": pa.concat_arrays(infos),
            "note": note,
        },
        ["person_id"],
        person_id=names,
    )


def aka_name_table(sampler: Sampler, names: Text, fame: Array) -> pa.Table:
    person = sampler.spread(AKA_NAMES, fame)
    surname = pc.list_element(pc.split_pattern(names.take(person), ", "), 0)
    aliases = when(
        sampler.chance(0.6, len(person)),
        join(surname, sampler.render(", {Given}=4|, {Given} {First}", len(person))),
        sampler.render("{Last}, {Given}=3|{Rare}", len(person)),
    )
    table = build("aka_name", {"person_id": person, "name": aliases}, ["person_id"], person_id=names)
    return pa.table(
        {
            "person_id": table["person_id"],
            "name": table["name"],
            "imdb_index": pa.nulls(len(table)),
            **name_codes(sampler, table["name"].combine_chunks()),
        }
    )


def people_tables(sampler: Sampler, titles: Titles) -> Tables:
    (names, first_role), characters = make_names(sampler), make_characters(sampler)
    cast, order = number_by_first_use(
        cast_info_table(sampler, titles, names, first_role, characters), "person_role_id", len(characters)
    )
    yield "cast_info", cast
    fame = np.log1p(np.minimum(np.bincount(cast["person_id"].to_numpy(), minlength=len(names)), 500))
    del cast
    characters, empty = characters.take(order), pa.nulls(len(characters))
    last_word = pc.replace_substring_regex(characters, "^.* ", "")
    yield (
        "char_name",
        pa.table(
            {
                "name": characters,
                "imdb_index": empty,
                "imdb_id": empty,
                "name_pcode_nf": soundex(characters),
                "surname_pcode": soundex(last_word),
                "md5sum": sampler.md5(len(characters)),
            }
        ),
    )
    gender = when(first_role == ACTOR, "m", when(first_role == ACTRESS, "f"))
    yield (
        "name",
        pa.table(
            {
                "name": names,
                "imdb_index": sampler.render("{Index}", len(names)),
                "imdb_id": pa.nulls(len(names)),
                "gender": gender,
                **name_codes(sampler, names),
            }
        ),
    )
    yield "aka_name", aka_name_table(sampler, names, fame)
    yield "person_info", person_info_table(sampler, names, fame)
