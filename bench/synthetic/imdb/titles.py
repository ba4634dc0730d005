"""The tables title and aka_title, and the hidden traits of each title that drive all other tables."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .columns import Array, Text, inverse, join, put, quantile, soundex, text, when
from .countries import Countries
from .dimensions import EPISODE, MOVIE, SERIES
from .planted import find, planted
from .sampler import Degree, Sampler

AKA_TITLES = Degree(361_472, 205_631, 1.5, 0.8, -2.0)
MAX_FAME, LANDMARK_FAME = 4.4, 3.2

KINDS = {MOVIE: 662_825, SERIES: 90_852, 3: 100_537, 4: 118_234, 6: 12_600, EPISODE: 1_543_264}
# The number of titles made before each year.
YEARS = {
    1880: 0,
    1906: 9_000,
    1946: 153_241,
    1951: 168_947,
    1973: 409_495,
    1981: 523_734,
    1984: 568_449,
    1991: 707_186,
    1995: 812_704,
    1998: 924_605,
    1999: 971_188,
    2001: 1_074_765,
    2005: 1_348_293,
    2006: 1_443_298,
    2007: 1_551_727,
    2009: 1_794_153,
    2010: 1_922_849,
    2011: 2_064_552,
    2013: 2_395_000,
    2014: 2_452_703,
    2015: 2_455_780,
    2020: 2_456_218,
}


@dataclass
class Titles:
    """The title table's drivers, in id order."""

    text: Text
    kind: Array
    year: Array
    fame: Array
    grimness: Array  # Links violent keywords to genres such as horror.
    country: Array
    series: Array  # An episode's series; any other title's own row.
    position: Array  # An episode's rank within its series, from 1; otherwise 0.
    season_length: Array

    def spread(self, sampler: Sampler, degree: Degree) -> Array:
        return sampler.spread(degree, self.fame, self.kind == EPISODE)

    def episode_index(self) -> Array:
        """Each episode's offset from the first of its season."""
        return np.maximum(self.position - 1, 0) % self.season_length


def draw_kinds(sampler: Sampler, year: Array) -> Array:
    """Give each title a kind; nearly all titles before television are movies."""
    kind = np.repeat(list(KINDS), [sampler.count(rows) for rows in KINDS.values()])
    odds = np.interp(year, [1946, 1953, 1998, 2003, 2008, 2012], [3.5, 0.1, -0.1, -0.42, -0.22, 0.13])
    is_movie = np.zeros(len(year), bool)
    is_movie[sampler.choose(odds, sampler.count(KINDS[MOVIE]))] = True
    result = np.full(len(year), MOVIE)
    result[~is_movie] = sampler.rng.permutation(kind[kind != MOVIE])
    return result


def draw_series(sampler: Sampler, kind: Array, year: Array) -> tuple[Array, Array]:
    """Group episodes of similar years into series; return each title's series and position in it."""
    shows, episodes = np.flatnonzero(kind == SERIES), np.flatnonzero(kind == EPISODE)
    episodes = episodes[np.argsort(year[episodes] + sampler.rng.normal(0, 1, len(episodes)))]
    shows = shows[np.argsort(year[shows], kind="stable")]
    show = np.sort(sampler.pick(np.exp(2.1 * np.minimum(sampler.rng.normal(size=len(shows)), 3.3)), len(episodes)))
    episodes = episodes[np.lexsort((year[episodes], show))]
    series, position = np.arange(len(kind)), np.zeros(len(kind), np.int64)
    series[episodes] = shows[show]
    position[episodes] = 1 + np.arange(len(show)) - np.searchsorted(show, show)
    return series, position


def draw_fame(sampler: Sampler, kind: Array, year: Array, series: Array) -> Array:
    """Log-scale popularity: widest for movies, shared within a series, lowest for the oldest and newest titles."""
    shared, own = sampler.rng.normal(size=(2, len(kind)))
    width = np.where(kind == MOVIE, 1.6, 1.1)
    fame = np.where(kind == EPISODE, -0.7 + 0.8 * shared[series] + 0.3 * own, width * shared)
    fame += np.interp(year, [1910, 1940, 2003, 2010, 2013], [-0.8, 0.3, 0.2, -0.2, -0.7])
    return np.minimum(fame, MAX_FAME - 0.3 * np.abs(own))


def make_titles(sampler: Sampler, countries: Countries) -> Titles:
    """Draw the titles. Ids are alphabetical: first each series followed by its episodes, then the rest."""
    n = sum(map(sampler.count, KINDS.values()))
    year = quantile(YEARS, sampler.rng.random(n))
    kind = draw_kinds(sampler, year)
    series, position = draw_series(sampler, kind, year)
    fame, names = draw_fame(sampler, kind, year, series), sampler.render("{Title}", n)
    landmarks, kinds, years = zip(*planted("title"), strict=True)
    rows = [np.flatnonzero(kind == int(k))[i] for i, k in enumerate(kinds)]
    names, year[rows], fame[rows] = put(names, rows, landmarks), np.array(years, int), LANDMARK_FAME
    country = np.where(sampler.chance(0.1 * (fame - 1.5), n), 0, sampler.pick(countries.titles, n))[series]
    size = np.bincount(series, minlength=n)[series]
    is_daily = (size > 60) & sampler.chance(0.26, n)[series]
    season_length = np.where(is_daily, 500, sampler.rng.choice([6, 10, 13, 13, 22, 22, 26, 26, 65, 90], n)[series])
    alphabetical = inverse(pc.sort_indices(names).to_numpy().astype(np.int64))
    order = np.lexsort((position, alphabetical[series], kind[series] != SERIES))
    return Titles(
        names.take(order),
        kind[order],
        year[order],
        fame[order],
        sampler.rng.normal(size=n),
        country[order],
        inverse(order)[series[order]],
        position[order],
        season_length[order],
    )


def title_table(sampler: Sampler, titles: Titles) -> pa.Table:
    n, is_episode = len(titles.kind), titles.kind == EPISODE
    is_dated = (
        is_episode & sampler.chance(0.002 * np.minimum(np.bincount(titles.series, minlength=n), 260), n)[titles.series]
    )
    season, episode = (titles.position - 1) // titles.season_length + 1, titles.episode_index() + 1
    month, day = (pc.ascii_lpad(text(sampler.rng.integers(1, limit, n)), 2, "0") for limit in (13, 29))
    label = when(is_dated, join("(", titles.year, "-", month, "-", day, ")"), join("(#", season, ".", episode, ")"))
    names = when(is_dated | (is_episode & sampler.chance(0.38, n)[titles.series]), label, titles.text)
    is_unnumbered = ~is_episode | is_dated
    last_year = when(sampler.chance(0.5, n), np.minimum(titles.year + sampler.rng.geometric(0.4, n) - 1, 2013), "????")
    return pa.table(
        {
            "title": names,
            "imdb_index": when(~is_episode & sampler.chance(0.5, n), sampler.render("{Index}", n)),
            "kind_id": titles.kind,
            "production_year": pa.array(titles.year, mask=sampler.chance(0.0285, n) & (titles.fame < LANDMARK_FAME)),
            "imdb_id": pa.nulls(n),
            "phonetic_code": soundex(names),
            "episode_of_id": pa.array(titles.series, mask=~is_episode),
            "season_nr": pa.array(season, mask=is_unnumbered),
            "episode_nr": pa.array(episode, mask=is_unnumbered),
            "series_years": when(titles.kind == SERIES, join(titles.year, "-", last_year)),
            "md5sum": sampler.md5(n),
        }
    )


def aka_title_table(sampler: Sampler, titles: Titles) -> pa.Table:
    movie = titles.spread(sampler, AKA_TITLES)
    movie[-1] = find(titles.text, "The Big Mope")
    movie.sort()
    n, names, is_episode = len(movie), sampler.render("{Title}", len(movie)), titles.kind[movie] == EPISODE
    dangling = sampler.choose(np.zeros(n), sampler.count(93))
    return pa.table(
        {
            "movie_id": np.where(np.isin(np.arange(n), dangling), -1, movie),
            "title": names,
            "imdb_index": sampler.render("=99|I|II=.3", n),
            "kind_id": titles.kind[movie],
            "production_year": pa.array(titles.year[movie], mask=sampler.chance(0.01, n)),
            "phonetic_code": soundex(names),
            "episode_of_id": pa.array(np.searchsorted(movie, titles.series[movie]), mask=~is_episode),
            "season_nr": pa.array(1 + titles.position[movie] // titles.season_length[movie], mask=~is_episode),
            "episode_nr": pa.array(1 + titles.episode_index()[movie], mask=~is_episode),
            "note": sampler.render(
                "(USA)=2|(USA) (working title)=2|(International: English title)=2|(Germany)|(UK)|(Italy)"
                "|({Word}) ({word} title)=2|=.5",
                n,
            ),
            "md5sum": sampler.md5(n),
        }
    )
