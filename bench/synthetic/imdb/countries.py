"""Countries, with their shares of titles, releases and companies."""

from dataclasses import dataclass

import numpy as np

from .columns import Array, Text, join, text
from .sampler import Sampler

# Name, code, language, percent of titles, percent of foreign releases, companies.
COUNTRY_TABLE = """USA us English 41.5 25 84843, UK gb English 11 7 17000, Germany de German 4.4 10 9775,
    France fr French 4.6 8.5 11000, Canada ca English 4.2 3 9500, Japan jp Japanese 3.4 7 6752,
    Spain es Spanish 3.9 4 6200, Italy it Italian 2.6 3.5 7200, Australia au English 2.7 2.5 4400,
    India in Hindi 2.2 .3 5200, Mexico mx Spanish 2.2 1 2300, Netherlands nl Dutch 1.1 5.5 2340,
    Sweden se Swedish .68 3.5 2500, Denmark dk Danish .78 1.5 1900, Norway no Norwegian .33 1 1200,
    Finland fi Finnish .9 4 1500, Brazil br Portuguese 1.2 2.5 2600, Argentina ar Spanish 1 3 2100,
    Russia ru Russian .35 .35 1361, Poland pl Polish .5 .8 1042, Bulgaria bg Bulgarian .17 .2 300,
    Greece gr Greek 1 2 1000, Hungary hu Hungarian .5 2 900, Belgium be French 1 2 1900"""


@dataclass
class Countries:
    name: Text
    code: Text
    language: Text
    titles: Array
    releases: Array
    companies: Array


def make_countries(sampler: Sampler) -> Countries:
    """The main countries followed by a long tail of made-up ones."""
    rows = [row.split() for row in COUNTRY_TABLE.split(",")]
    for rank, name in enumerate(sampler.render("{Rare}ia", 187).to_pylist()):
        share = 2.5 / (rank + 8)
        rows.append([name, name[:4].lower(), name + "n", str(share), str(share * 0.6), str(share * 3160)])
    names, codes, languages, *numbers = zip(*rows, strict=True)
    return Countries(text(names), join("[", codes, "]"), text(languages), *np.array(numbers, float))
