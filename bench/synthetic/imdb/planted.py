"""Rows that are the same at every scale, so that selective queries have answers."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .columns import Array, Text, inverse, text

# Rows that the most selective queries look for, as "table|column|...". Alternatives (a;b) are multiplied out.
PLANTED = """
title|Iron Man;Kung Fu Panda;Disaster Movie;The Big Mope;Champion Road|1|2008
title|Iron Man 3;Kung Fu Panda 2;Vampire Boys;Of Dolls and Murder;Rise of an Empire|1|2011
title|The Avengers 2|1|2015
title|Shrek 2;Saw II;Freddy vs. Jason|1|2004
title|The Money Man;Vita nätter;Spår i mörker|1|1998
title|Dressed to Kill|1|1980
title|Dragon Ball Z: Shin Budokai|6|2006
title|A Shot at Love;A Double Shot at Love|2|2007
rating|A Shot at Love;A Double Shot at Love;Disaster Movie|27
rating|Iron Man;Of Dolls and Murder|82
rating|Rise of an Empire|91
name|Downey Jr., Robert;De Palma, Brian;Bousman, Darren|1
name|Jolie, Angelina;Andrews, Julie;Young, Linda|2
cast_info|Downey Jr., Robert|Iron Man;Iron Man 3;The Avengers 2|Tony Stark|||1
cast_info|De Palma, Brian|Dressed to Kill;Champion Road|Himself|(producer)||1
cast_info|Bousman, Darren|Saw II;Freddy vs. Jason;Vampire Boys||(written by)||4
cast_info|Jolie, Angelina|Kung Fu Panda;Kung Fu Panda 2|Tigress|(voice)||2
cast_info|Andrews, Julie|Shrek 2|Queen|(voice)||2
cast_info|Young, Linda|Dragon Ball Z: Shin Budokai||(voice: English version)||2
aka_name|De Palma, Brian;Jolie, Angelina;Andrews, Julie;Young, Linda|Marsh, Sam
person_info|De Palma, Brian|19|Born in Newark, New Jersey.|Volker Boehm
person_info|Andrews, Julie|17;22|5' 8"|
movie_keyword|Iron Man;Iron Man 3;The Avengers 2|marvel-cinematic-universe;superhero;based-on-comic
movie_keyword|Shrek 2;Kung Fu Panda 2|computer-animation;martial-arts
movie_keyword|Saw II;Freddy vs. Jason;Vampire Boys;Of Dolls and Murder|murder;blood
movie_keyword|The Money Man;Vita nätter;Spår i mörker;Rise of an Empire;Saw II|sequel
movie_keyword|The Big Mope|nerd;loner
movie_companies|Kung Fu Panda;Kung Fu Panda 2;Shrek 2;Champion Road;A Shot at Love|DreamWorks Animation|2|
movie_companies|Kung Fu Panda;Saw II|Lionsgate|1|(2008) (USA) (Blu-ray)
movie_companies|Disaster Movie|Lionsgate|2|(presents)
movie_companies|The Big Mope|YouTube|1|(2008) (worldwide) (video)
movie_companies|The Money Man;Spår i mörker;Saw II;A Double Shot at Love|Filmlance AB;Victoria Film;Nordfilm|2|
movie_companies|Saw II|20th Century Fox|1|(2005) (UK) (DVD)
movie_companies|Dragon Ball Z: Shin Budokai;Of Dolls and Murder|Bandai|1|(2007) (Japan) (all media)
movie_companies|A Shot at Love|MTV Netherlands|1|(2008) (Netherlands) (TV)
movie_companies|Dressed to Kill|San Marino RTV|1|
company_name|Filmlance AB;Victoria Film;Nordfilm|[se]
company_name|Bandai|[jp]
company_name|MTV Netherlands|[nl]
company_name|San Marino RTV|[sm]
movie_info|Kung Fu Panda;Shrek 2;Champion Road|16|USA:6 June 2008|
movie_info|Kung Fu Panda 2|16|USA:26 May 2011|
movie_info|The Big Mope|16|USA:27 April 2008|(internet)
movie_info|Saw II;Freddy vs. Jason;Vampire Boys|3|Horror|
movie_info|The Money Man;Spår i mörker;Saw II;Of Dolls and Murder|8|Sweden;Germany;Denmark|
movie_info|Rise of an Empire|8|Bulgaria|
movie_info|Disaster Movie|105|$20,000,000|
movie_info_idx|Disaster Movie|113|10|
movie_link|The Money Man;Spår i mörker;Saw II|Vita nätter;Freddy vs. Jason;Champion Road;Vampire Boys|1;2
movie_link|A Shot at Love|A Double Shot at Love;Dressed to Kill|2;9
complete_cast|Iron Man;Shrek 2;Saw II;The Big Mope|1|4
complete_cast|The Money Man;Spår i mörker;Of Dolls and Murder|1;2|3
"""


def planted(table: str) -> list[tuple[str, ...]]:
    """The rows that PLANTED lists for a table."""
    lines = (line.split("|") for line in PLANTED.strip().splitlines())
    return [row for name, *fields in lines if name == table for row in product(*(f.split(";") for f in fields))]


def find(values: Text, value: str) -> int:
    row: int = pc.index(values, text(value)).as_py()
    if row < 0:
        raise LookupError(f"planted value {value!r} is missing")
    return row


def build(name: str, columns: dict[str, Any], order: Sequence[str], **targets: Text) -> pa.Table:
    """Make a table, replace its last rows by the planted ones (resolving keys in targets), and sort it."""
    table, rows = pa.table(columns), planted(name)
    extra = [
        pa.array([find(targets[field.name], v) if v and field.name in targets else v or None for v in values]).cast(
            field.type
        )
        for field, values in zip(table.schema, zip(*rows, strict=True), strict=True)
    ]
    table = pa.concat_tables([table.slice(0, len(table) - len(rows)), pa.table(extra, schema=table.schema)])
    key = np.zeros(len(table), np.int64)
    for values in (table[column].to_numpy() for column in order):
        key = key * (int(values.max()) + 1) + values
    return table.take(np.argsort(key, kind="stable"))


def number_by_first_use(table: pa.Table, column: str, items: int) -> tuple[pa.Table, Array]:
    """Renumber a foreign key as the dump does; also return the new order of the referenced rows."""
    first_use = np.full(items + 1, len(table))
    np.minimum.at(first_use, table[column].fill_null(items).to_numpy(), np.arange(len(table)))
    order = np.argsort(first_use[:items], kind="stable")
    keys = pa.array(inverse(order).astype(np.int32)).take(table[column])
    return table.set_column(table.column_names.index(column), column, keys), order
