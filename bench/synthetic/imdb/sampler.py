"""The one source of randomness. The data depends on the order in which it is asked."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .columns import Array, Text, inverse, join, text, when
from .grammar import COMMON_WORDS, GRAMMAR, parse_spec


class Degree(NamedTuple):
    """How the rows of a table spread over their owners (titles or people)."""

    rows: int
    owners: int  # Owners with at least one row.
    reach: float = 1.0  # How strongly fame decides who is an owner.
    power: float = 1.0  # How strongly fame decides an owner's number of rows.
    episodes: float = 0.0  # Fame added to episodes.


class Sampler:
    """Seeded source of counts, skewed choices and text."""

    def __init__(self, scale: float, seed: int) -> None:
        self.scale = scale
        self.rng = np.random.default_rng(seed)
        self.words: dict[str, tuple[Text, float]] = {}
        surnames = self.coin(
            900_000,
            "B=8.3|C=7.4|D=5.3|F=3.4|G=5.3|H=5.2|J=2|K=4.9|L=5.2|M=9.3|N=2.3|P=5.2|R=5"
            "|S=8|St=2|T=3.7|V=2.3|W=3.7|X=.064|Y=.8|Z=.87|Al=2|Ar=1.4|An=.55|El=1.9|Ol=1.4|Is=.8",
        )
        given = self.coin(120_000, "B=6|C=8|D=7|F=3|G=4|H=3|J=11|K=6|L=6|M=10|N=4|P=4|R=7|S=8|T=5|V=2|Y=.7|Al=5|El=4")
        nouns = pc.utf8_lower(self.coin(200_000, "B|C|D|F|G|H|L|M|N|P|R|S|T|W|Ch|St|Tr|Al|En|In|Ov"))
        nouns = nouns.take(np.argsort(pc.binary_length(nouns).to_numpy() + self.rng.normal(0, 1, len(nouns))))
        # Each vocabulary is Zipf-distributed; a larger offset flattens its head.
        self.words = {
            "Last": (surnames, 150),
            "Rare": (surnames, 1e9),
            "First": (given, 25),
            "word": (nouns, 2),
            "Word": (pc.utf8_capitalize(nouns), 12),
            "rare": (pc.utf8_lower(surnames), 1e9),
            "prose": (pa.concat_arrays([text(COMMON_WORDS.split()), nouns]), 1.5),
        }

    def count(self, rows: float) -> int:
        return max(1, round(rows * self.scale))

    def chance(self, probability: Any, n: int) -> Array:
        return np.asarray(self.rng.random(n, np.float32) < probability)

    def pick(self, weights: Any, n: int) -> Array:
        """Draw n indexes in proportion to the weights."""
        counts = self.rng.multinomial(n, np.divide(weights, np.sum(weights)))
        return self.rng.permutation(np.repeat(np.arange(len(counts), dtype=np.int32), counts))

    def choose(self, score: Array, n: int) -> Array:
        """Draw n distinct indexes, ascending, with odds that grow as exp(score)."""
        n = min(n, len(score))
        return np.sort(np.argpartition(-score - self.rng.gumbel(size=len(score)), n - 1)[:n])

    def cover(self, items: int, n: int, skew: float) -> Array:
        """Draw n of the items with log-normal frequencies, using each at least once if n allows."""
        weights = np.exp(skew * np.minimum(self.rng.normal(size=items), 3.8))
        return self.rng.permutation(np.r_[np.arange(min(items, n)), self.pick(weights, max(0, n - items))])

    def spread(self, degree: Degree, fame: Array, is_episode: Any = False) -> Array:
        """Draw the owner of each row, ascending."""
        fame = fame + degree.episodes * is_episode
        owners = self.choose(degree.reach * fame, self.count(degree.owners))
        weights = np.exp(degree.power * fame[owners] + self.rng.normal(0, 0.5, len(owners)))
        extra = self.rng.multinomial(self.count(degree.rows) - len(owners), weights / weights.sum())
        return np.repeat(owners.astype(np.int32), 1 + extra)

    def coin(self, n: int, initials: str) -> Text:
        """Make up a vocabulary of pronounceable words."""
        n = max(5_000, self.count(n))
        vowel = "a=27|e=24|i=17|o=16|u=7|ie=2|ou=2|ee|y|é=.5|ö=.3|á=.4"
        consonant = "l=4|n=4|r=4|s=2|t=2|d=2|m=.9|k|v|c|g|b|p|h|z=.5|ll|nd|rt|st|ch|tt|ns|rr|rd|ng|lm=.3|sk|ss|ck"
        syllables = [join(self.render(vowel, n), self.render(consonant, n)) for _ in range(3)]
        return join(
            self.render(initials, n),
            syllables[0],
            when(self.chance(0.66, n), syllables[1]),
            when(self.chance(0.1, n), syllables[2]),
            self.render("=9|a=2|o|e=2|i|er|y|son=.5|man=.25", n),
        )

    def render(self, spec: str, n: int) -> Text:
        """Draw n strings from a spec."""
        options = parse_spec(spec)
        weights = np.array(list(options.values()))
        counts = self.rng.multinomial(n, weights / weights.sum())
        values = pa.concat_arrays([self.fill(template, count) for template, count in zip(options, counts, strict=True)])
        return values.take(self.rng.permutation(n)) if len(options) > 1 else values

    def render_by(self, keys: Array, specs: dict[int, str]) -> Text:
        """Draw one string per key from that key's spec."""
        parts = [self.render(specs[key], int(count)) for key, count in enumerate(np.bincount(keys)) if count]
        return pa.concat_arrays(parts).take(inverse(np.argsort(keys.astype(np.int16), kind="stable")))

    def fill(self, template: str, n: int) -> Text:
        pieces = re.split(r"\{(.*?)\}", template)
        return join(pa.repeat(text(""), n), *(self.expand(p, n) if i % 2 else p for i, p in enumerate(pieces) if p))

    def expand(self, field: str, n: int) -> Text:
        if field in GRAMMAR:
            return self.render(GRAMMAR[field], n)
        if field in self.words:
            words, offset = self.words[field]
            rank = offset * np.expm1(self.rng.random(n) * np.log1p(len(words) / offset))
            return words.take(np.minimum(rank.astype(np.int32), len(words) - 1))
        if field.startswith("~"):
            offsets = np.r_[0, np.cumsum(2 + self.rng.gamma(2, int(field[1:]) / 2, n).astype(np.int64))]
            sentences = pa.LargeListArray.from_arrays(offsets, self.expand("prose", offsets[-1]))
            return join(pc.ascii_capitalize(pc.binary_join(sentences, text(" "))), ".")
        low, high = map(int, field.split("-"))
        return text(self.rng.integers(low, high + 1, n))

    def symbols(self, alphabet: bytes, width: int, n: int) -> Text:
        """Draw n strings of a fixed width."""
        data = np.frombuffer(alphabet, np.uint8)[self.rng.integers(len(alphabet), size=n * width, dtype=np.uint8)]
        return Text.from_buffers(n, pa.py_buffer(np.arange(n + 1, dtype=np.int64) * width), pa.py_buffer(data))

    def md5(self, n: int) -> Text:
        return self.symbols(b"0123456789abcdef", 32, n)
