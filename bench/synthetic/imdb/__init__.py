"""A synthetic stand-in for the May 2013 IMDB dump that the Join Order Benchmark uses.

Each title has a hidden "fame" that drives its degree in every table, so degrees are heavy-tailed and correlated. Row
counts, filter selectivities and join sizes are fitted to true cardinalities published with GRainDB's JOB plans and with
the JOB-light and MSCN workloads. Counts in this package are those of scale 1.
"""

from pathlib import Path

import pyarrow as pa

from .columns import Tables, text
from .companies import company_tables
from .countries import make_countries
from .dimensions import DIMENSIONS
from .facts import complete_cast_table, movie_info_idx_table, movie_info_table, movie_link_table
from .keywords import keyword_tables
from .people import people_tables
from .sampler import Sampler
from .titles import aka_title_table, make_titles, title_table
from .writer import write_csv


def all_tables(sampler: Sampler) -> Tables:
    """Yield each table, in id order and without its id column."""
    for name, values in DIMENSIONS.items():
        yield name, pa.table({"value": text(values.split(","))})
    countries = make_countries(sampler)
    titles = make_titles(sampler, countries)
    yield "title", title_table(sampler, titles)
    yield "aka_title", aka_title_table(sampler, titles)
    yield from keyword_tables(sampler, titles)
    yield from company_tables(sampler, titles, countries)
    yield "movie_info", movie_info_table(sampler, titles, countries)
    yield "movie_info_idx", movie_info_idx_table(sampler, titles)
    yield "movie_link", movie_link_table(sampler, titles)
    yield "complete_cast", complete_cast_table(sampler, titles)
    yield from people_tables(sampler, titles)


def generate(root: Path, scale: float, seed: int) -> None:
    sampler = Sampler(scale, seed)
    for name, table in all_tables(sampler):
        write_csv(sampler, root / f"{name}.csv", table)
        print(f"{name}: {len(table):,} rows", flush=True)
