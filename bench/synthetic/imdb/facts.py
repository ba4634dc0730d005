"""The tables movie_info, movie_info_idx, movie_link and complete_cast."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from .columns import Array, Text, inverse, join, quantile, run_starts, text
from .countries import Countries
from .dimensions import COUNTRIES, EPISODE, GENRES, LANGUAGES, MOVIE, RELEASE_DATES, SERIES
from .keywords import draw_tags
from .planted import build, find, planted
from .sampler import Degree, Sampler
from .titles import Titles

RELEASES = Degree(3_036_719, 2_100_000, 0.6, 1.35, 0.3)
RATINGS = Degree(459_925, 459_925, 1.75, 0.0, -0.15)
# The percent of ratings, and of vote counts, that lie below each value.
RATING_TENTHS = {10: 0.0, 30: 2.0, 51: 19.0, 61: 43.0, 71: 77.0, 81: 97.0, 91: 99.93, 100: 100.0}
VOTES = {5: 0, 9: 26, 10: 27, 20: 51, 40: 68, 100: 80, 300: 90, 1000: 95.5, 5000: 98.6, 10**5: 99.9, 10**6: 100}
# Tags as (spec of rows per tag, pull of fame or keyword count, pull of a title's grimness).
GENRE_TAGS = [
    ("Short=354000|Documentary=175000|Adult=58000|Music=38000|Animation=44000|Reality-TV=11000|Sport=12000", 0.0, 0.0),
    (
        (
            "Drama=243843|Comedy=190000|Romance=50000|Family=39669|Adventure=30000|Fantasy=21000|Mystery=20426"
            "|Biography=17000|History=14000|Musical=14000|Western=13000|War=12424"
        ),
        0.3,
        0.0,
    ),
    ("Horror=30801|Thriller=42246|Action=48000|Crime=38500|Sci-Fi=17000", 0.22, 1.0),
]
# Per range of info types: the degree and the spec of the info column.
MOVIE_FACTS = {
    (1, 1): (Degree(802_140, 750_000), "{1-130}=6|30|60|USA:{5-130}=2|{Word}:{60-130}=.3"),
    (2, 2): (Degree(1_288_928, 1_260_000, 0.5), "Color=4|Black and White"),
    (5, 5): (Degree(486_554, 230_000, 2.0, 1.2), "USA:R|USA:Approved|UK:15|Australia:M|Finland:K-{7-18}|{Word}:{6-18}"),
    (6, 6): (Degree(474_443, 440_000), "Mono=4|Stereo=4|Silent=2|Dolby Digital=2|Dolby|DTS=.3"),
    (7, 7): (
        Degree(1_401_902, 500_000, 1.0, 0.5),
        (
            "RAT:1.33 : 1=3|RAT:16:9 HD=2|OFM:35 mm=3|PFM:35 mm=3"
            "|PCS:Spherical=2|MET:{100-3500} m|CAM:{Word} {1-9}=.6|LAB:{Company}=.2"
        ),
    ),
    (9, 9): (Degree(130_356, 100_000), "{~10}"),
    (11, 12): (Degree(44_000, 25_000, 2.0), "{~45}"),
    (13, 13): (Degree(180_112, 40_000, 3.0, 1.4), "CONT: {~34}=3|FACT: {~40}|DATE: {~36}"),
    (15, 15): (Degree(598_457, 95_000, 2.0, 1.2), "{Person}: {~16}::{Given}: {~20}"),
    (17, 17): (Degree(368_218, 115_000, 2.0, 1.4), "{~33}"),
    (18, 18): (Degree(660_000, 390_000), "{Place}"),
    (53, 88): (Degree(137_267, 9_000, 3.0, 0.3), "{1-9999}=3|CLV|NTSC|Digital|English=.2|USA=.2|{Title}=.5"),
    (89, 97): (Degree(140_000, 45_000, 2.0), "{Article}"),
    (98, 98): (Degree(328_857, 300_000, 0.7), "{~90}"),
    (102, 104): (Degree(130_000, 100_000), "{Date} - {Date}|{Company}"),
    (105, 105): (Degree(121_863, 121_863, 0.35, 0.0, -8.0), "{Money}"),
    (106, 110): (Degree(347_645, 25_000, 3.0, 1.3, -4.0), "{Money} (USA) ({Date})=2|{Money} ({1-3999} screens)"),
}


def draw_facts(
    sampler: Sampler, facts: dict[tuple[int, int], tuple[Degree, str]], fame: Array, is_episode: Any = False
) -> Iterator[tuple[Array, Array, Text]]:
    """Yield the owner, info type and info columns for each range of info types."""
    for (first, last), (degree, spec) in facts.items():
        owner = sampler.spread(degree, fame, is_episode)
        yield owner, sampler.rng.integers(first, last + 1, len(owner)), sampler.render(spec, len(owner))


def draw_local_facts(sampler: Sampler, titles: Titles, countries: Countries) -> Iterator[tuple[Array, Array, Text]]:
    """Yield languages, countries and release dates; a title's first of each is that of its own country."""
    degrees = {
        LANGUAGES: Degree(1_298_989, 1_220_000, 0.6),
        COUNTRIES: Degree(1_325_361, 1_250_000, 0.6),
        RELEASE_DATES: RELEASES,
    }
    for info_type, degree in degrees.items():
        movie = titles.spread(sampler, degree)
        n = len(movie)
        country = np.where(run_starts(movie), titles.country[movie], sampler.pick(countries.releases, n))
        info = (countries.language if info_type == LANGUAGES else countries.name).take(country)
        if info_type == RELEASE_DATES:
            day = sampler.render("{1-28} {Month} =88|{Month} =5|=7", n)
            info = join(info, ":", day, titles.year[movie] + (~run_starts(movie) & sampler.chance(0.35, n)))
        yield movie, np.full(n, info_type), info


def movie_info_table(sampler: Sampler, titles: Titles, countries: Countries) -> pa.Table:
    is_episode = titles.kind == EPISODE
    genres = draw_tags(sampler, GENRE_TAGS, titles, np.flatnonzero(~is_episode), titles.fame[~is_episode])
    facts = [(rows, np.full(len(rows), GENRES), sampler.fill(genre, len(rows))) for genre, rows in genres.items()]
    movies, types, infos = zip(
        *facts,
        *draw_local_facts(sampler, titles, countries),
        *draw_facts(sampler, MOVIE_FACTS, titles.fame, is_episode),
        strict=True,
    )
    movie, info_type = np.concatenate(movies), np.concatenate(types)
    is_online = (titles.year > 2005) & (titles.fame < 2.2)
    release_notes = "=850|(premiere)=18|(DVD premiere)=22|(limited)=8|({Word} Film Festival)=85|({Last}, {Word})=15"
    notes = dict.fromkeys(range(114), "") | {
        0: release_notes + "|(internet)=12",
        RELEASE_DATES: release_notes,
        1: "=9|({2-99} episodes)|(approx.)",
        5: "=3|(certificate #{1-48000})",
        7: "=5|({word})",
        18: "=4|({word} {word})",
        98: "{Person}=3|Anonymous",
    }
    note = sampler.render_by(np.where((info_type == RELEASE_DATES) & is_online[movie], 0, info_type), notes)
    return build(
        "movie_info",
        {"movie_id": movie, "info_type_id": info_type, "info": pa.concat_arrays(infos), "note": note},
        ["info_type_id", "movie_id"],
        movie_id=titles.text,
    )


def movie_info_idx_table(sampler: Sampler, titles: Titles) -> pa.Table:
    """Three rows per rated title (vote distribution, votes, rating), then the top 250 and the bottom 10."""
    fame = titles.fame.copy()
    fame[[find(titles.text, title) for title, _, _ in planted("title")]] = 99
    movie = sampler.spread(RATINGS, fame, titles.kind == EPISODE)
    n = len(movie)
    votes = quantile(VOTES, inverse(np.argsort(titles.fame[movie] + sampler.rng.normal(0, 0.4, n))) / n)
    tenths = quantile(RATING_TENTHS, sampler.rng.random(n))
    for title, rating in planted("rating"):
        tenths[np.searchsorted(movie, find(titles.text, title))] = int(rating)
    info = pa.concat_arrays(
        [sampler.symbols(b"....000000011112", 10, n), text(votes), join(tenths // 10, ".", tenths % 10)]
    )
    ranked = np.argsort(-votes * (titles.kind[movie] == MOVIE), kind="stable")[: max(260, n // 100)]
    ranked = movie[ranked[np.argsort(-tenths[ranked], kind="stable")]]
    info = pa.concat_arrays([info.take(np.arange(3 * n).reshape(3, n).T.ravel()), text(np.r_[1:251, 1:11])])
    return build(
        "movie_info_idx",
        {
            "movie_id": np.r_[np.repeat(movie, 3), ranked[:250], ranked[-10:]],
            "info_type_id": np.r_[np.tile([99, 100, 101], n), [112] * 250, [113] * 10],
            "info": info,
            "note": sampler.fill("", len(info)),
        },
        [],
        movie_id=titles.text,
    )


def movie_link_table(sampler: Sampler, titles: Titles) -> pa.Table:
    """As in the dump, links start only from the first 7% of the ids, which are all television."""
    head = len(titles.kind) * 74 // 1000
    movie = sampler.spread(Degree(29_997, 6_411, 1.3, 1.5), titles.fame[:head] + (titles.kind[:head] == SERIES))
    n = len(movie)
    link_type = 1 + sampler.pick([116, 116, 12, 13, 860, 520, 95, 60, 519, 240, 25, 40, 290, 0, 35, 40, 19], n)
    shows = np.flatnonzero(titles.kind == SERIES)
    sequel = shows[sampler.pick(np.exp(titles.fame[shows]), n)]
    target = np.where(
        link_type <= 2, sequel, sampler.pick(np.exp(1.45 * titles.fame + 1.3 * (titles.kind == EPISODE)), n)
    )
    return build(
        "movie_link",
        {"movie_id": movie, "linked_movie_id": target, "link_type_id": link_type},
        ["movie_id", "link_type_id"],
        movie_id=titles.text,
        linked_movie_id=titles.text,
    )


def complete_cast_table(sampler: Sampler, titles: Titles) -> pa.Table:
    score = (
        1.7 * titles.fame
        - 1.8 * ((titles.year > 2000) & (titles.fame < 3))
        + 2.2 * sampler.rng.gumbel(size=len(titles.kind))
    )
    cast, crew = (
        sampler.choose(score, sampler.count(85_941)),
        sampler.choose(score - 0.5 * titles.fame, sampler.count(49_145)),
    )
    subject = np.repeat([1, 2], [len(cast), len(crew)])
    status = 3 + sampler.chance(np.where(subject == 1, 0.208, 0.137), len(subject))
    return build(
        "complete_cast",
        {"movie_id": np.r_[cast, crew], "subject_id": subject, "status_id": status},
        ["subject_id", "movie_id"],
        movie_id=titles.text,
    )
