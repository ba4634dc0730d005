"""The tables keyword and movie_keyword."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .columns import Array, Tables, soundex, text
from .grammar import parse_spec
from .planted import build, number_by_first_use
from .sampler import Degree, Sampler
from .titles import Titles

KEYWORDS = Degree(4_523_930, 476_794, 1.6, 0.95, 0.15)
KEYWORD_TAGS = [
    (
        (
            "character-name-in-title=41840|sequel=10544|based-on-novel=28559|tv-special=4517|second-part=1500|sex=60000"
            "|independent-film=38000|computer-animation=414|10,000-mile-club=1"
        ),
        0.27,
        0.0,
    ),
    (
        (
            "superhero=2200|marvel-comics=700|based-on-comic=2400|fight=4684|hospital=5618|hero=3200|martial-arts=3500"
            "|hand-to-hand-combat=1400|magnet=120|web=60|claw=110|laser=300|nerd=480|loner=330|alienation=260|dignity=63"
            "|marvel-cinematic-universe=11|computer-animated-movie=1"
        ),
        1.1,
        0.3,
    ),
    ("murder=19500|blood=8591|violence=9000|gore=3300|death=14200|female-nudity=16500|revenge=8300", 1.0, 1.1),
]


def draw_tags(
    sampler: Sampler, groups: list[tuple[str, float, float]], titles: Titles, candidates: Array, weight: Array
) -> dict[str, Array]:
    """Choose the titles of each named genre or keyword."""
    return {
        tag: candidates[sampler.choose(pull * weight + grim * titles.grimness[candidates], sampler.count(rows))]
        for spec, pull, grim in groups
        for tag, rows in parse_spec(spec).items()
    }


def keyword_tables(sampler: Sampler, titles: Titles) -> Tables:
    movie = titles.spread(sampler, KEYWORDS)
    owners, degree = np.unique(movie, return_counts=True)
    tags = draw_tags(sampler, KEYWORD_TAGS, titles, owners, np.log(degree))
    total, tagged = sampler.count(134_170), np.concatenate(list(tags.values()))
    words = pc.unique(pa.concat_arrays([text(list(tags)), sampler.render("{Keyword}", 2 * total)]))[:total]
    movie = sampler.rng.permutation(movie)[len(tagged) :].astype(np.int64)
    keyword = len(tags) + sampler.cover(total - len(tags), len(movie), 2.2)
    for _ in range(4):  # A title has each keyword only once.
        is_repeat = np.ones(len(movie), bool)
        is_repeat[np.unique(movie * total + keyword, return_index=True)[1]] = False
        keyword[is_repeat] = sampler.rng.integers(len(tags), total, is_repeat.sum())
    keyword = np.r_[np.repeat(np.arange(len(tags)), [len(rows) for rows in tags.values()]), keyword]
    table = build(
        "movie_keyword",
        {"movie_id": np.r_[tagged, movie], "keyword_id": keyword},
        ["movie_id"],
        movie_id=titles.text,
        keyword_id=words,
    )
    table, order = number_by_first_use(table, "keyword_id", total)
    yield "movie_keyword", table
    yield "keyword", pa.table({"keyword": words.take(order), "phonetic_code": soundex(words.take(order))})
