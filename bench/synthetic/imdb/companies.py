"""The tables company_name and movie_companies."""

import numpy as np
import pyarrow as pa

from .columns import Array, Tables, Text, join, put, soundex, text, when
from .countries import Countries
from .dimensions import EPISODE, SERIES
from .planted import build, number_by_first_use, planted
from .sampler import Degree, Sampler
from .titles import Titles

COMPANIES = Degree(2_609_129, 1_087_236, 0.8, 0.9, -0.35)
# Company families: (companies, rows in movie_companies).
STUDIOS = {
    "20th Century Fox": (89, 14_500),
    "Warner Bros.": (200, 30_000),
    "Lionsgate": (10, 1_814),
    "YouTube": (1, 2_500),
    "DreamWorks Animation": (1, 99),
}


def draw_companies(sampler: Sampler, countries: Countries, country: Array, appeal: Array) -> tuple[Array, Text, Text]:
    """Give each row a company of its country; return these and all companies' names and country codes."""
    special = [
        (name + (f" {word}" if i else ""), "[us]")
        for name, (family, _) in STUDIOS.items()
        for i, word in enumerate(sampler.render("{Last} {Trade}", sampler.count(family)).to_pylist())
    ]
    special += [(name, code) for name, code in planted("company_name")]
    total = sampler.count(234_997) - len(special)
    home = np.sort(
        np.r_[np.arange(len(countries.name)), sampler.pick(countries.companies, total - len(countries.name))]
    )
    company = np.zeros(len(country), np.int64)
    for index in range(len(countries.name)):
        rows, local = np.flatnonzero(country == index), np.flatnonzero(home == index)
        company[rows] = local[sampler.cover(len(local), len(rows), 2.4)]
    unknown = sampler.choose(-1.5 * np.log1p(np.bincount(company, minlength=total)), sampler.count(23_924))
    codes, first = put(countries.code.take(home), unknown, [""] * len(unknown)), total
    for family, credits in STUDIOS.values():
        rows = sampler.choose(appeal, sampler.count(credits))
        company[rows] = first + sampler.cover(sampler.count(family), len(rows), 2.0)
        first += sampler.count(family)
    special_names, special_codes = map(text, zip(*special, strict=True))
    names = pa.concat_arrays([sampler.render("{Company}", total), special_names])
    return company, names, pa.concat_arrays([codes, special_codes])


def company_notes(sampler: Sampler, titles: Titles, movie: Array, is_distributor: Array, market: Text) -> Text:
    n = len(movie)
    medium = sampler.render_by(
        np.isin(titles.kind[movie], (SERIES, 3, EPISODE)),
        {
            0: "(theatrical)=46|(DVD)=18|(VHS)=14|(TV)=8|(all media)=11|(video)=3|(Blu-ray)=1.1|(DVD) (as {Company})",
            1: "(TV)=84|(DVD)=6|(all media)=9|(VHS)",
        },
    )
    lag = np.where(sampler.chance(0.3, n), sampler.rng.integers(-1, 40, n), 0)
    year = np.where(titles.year[movie] + lag > 2013, titles.year[movie], titles.year[movie] + lag)
    market = when(sampler.chance(np.where(year < 2000, 0.06, 0.15), n), "worldwide", market)
    distribution = join(when(sampler.chance(0.93, n), join("(", year, ") ")), "(", market, ") ", medium)
    production = sampler.render(
        "(co-production)=18|(presents)=11|(in association with)=30|(as {Company})=28|(for)=8"
        "|(uncredited)=5|(support)=8|(producer)=10|(USA)=.8|(as Metro-Goldwyn-Mayer Pictures)=.05",
        n,
    )
    has_note = sampler.chance(np.where(is_distributor, 0.955, np.where(titles.fame[movie] > 3, 0.3, 0.07)), n)
    return when(has_note, when(is_distributor, distribution, production))


def company_tables(sampler: Sampler, titles: Titles, countries: Countries) -> Tables:
    movie = titles.spread(sampler, COMPANIES)
    n, fame = len(movie), titles.fame[movie]
    is_distributor = np.zeros(n, bool)
    is_distributor[sampler.choose(0.55 * np.maximum(fame, 1.5), sampler.count(1_274_246))] = True
    is_foreign = sampler.chance(np.where(is_distributor, np.interp(fame, [1, 3.5], [0.05, 0.8]), 0.05), n)
    country = np.where(is_foreign, sampler.pick(countries.releases, n), titles.country[movie])
    company, names, codes = draw_companies(
        sampler, countries, country, 0.5 * fame + 2.0 * is_distributor + 9.0 * (country == 0)
    )
    table = build(
        "movie_companies",
        {
            "movie_id": movie,
            "company_id": company,
            "company_type_id": np.where(is_distributor, 1, 2),
            "note": company_notes(sampler, titles, movie, is_distributor, countries.name.take(country)),
        },
        ["company_type_id", "movie_id"],
        movie_id=titles.text,
        company_id=names,
    )
    table, order = number_by_first_use(table, "company_id", len(names))
    yield "movie_companies", table
    names, codes = names.take(order), codes.take(order)
    yield (
        "company_name",
        pa.table(
            {
                "name": names,
                "country_code": codes,
                "imdb_id": pa.nulls(len(names)),
                "name_pcode_nf": soundex(names),
                "name_pcode_sf": soundex(join(names, codes)),
                "md5sum": sampler.md5(len(names)),
            }
        ),
    )
