"""Random draws and lists over whole arrays."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]
Rng: TypeAlias = np.random.Generator
Quantiles: TypeAlias = Mapping[float, float]


def expand(counts: Array) -> tuple[Array, Array]:
    """For counts[i] items per owner i, return each item's owner and position."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def apportion(weights: Array, total: int) -> Array:
    """Split a total into whole numbers proportional to the weights."""
    ends = np.rint(np.cumsum(weights) * (total / (weights.sum() or 1)))
    return np.diff(ends.astype(np.int64), prepend=0)


def weighted(rng: Rng, weights: Array, count: int) -> Array:
    return rng.choice(len(weights), count, p=weights / weights.sum())


def stratified(rng: Rng, table: Quantiles, count: int) -> Array:
    """Sample a distribution evenly, so that its tail does not depend on the seed."""
    ranks = (rng.permutation(count) + 0.5) / count
    return np.interp(ranks, list(table), list(table.values()))


def words(rng: Rng, count: int, longest: int = 3) -> list[str]:
    syllables = [c + v for c in "bdfghjklmnprstvz" for v in [*"aeiou", "an", "er"]]
    parts = rng.choice(syllables, (count, longest)).tolist()
    return ["".join(p[:n]) for p, n in zip(parts, rng.integers(2, longest + 1, count), strict=True)]


def names(rng: Rng, count: int, parts: int) -> list[str]:
    """Distinct capitalised names such as Kanlo_Teviru."""
    found: dict[str, None] = {}
    while len(found) < count:
        for name in zip(*(words(rng, count) for _ in range(parts)), strict=True):
            found["_".join(name).title()] = None
    return list(found)[:count]


class Lists:
    """One list of values per owner, given as pairs sorted by owner."""

    def __init__(self, owners: int, owner: Array, value: Array) -> None:
        self.owner, self.value = owner, value
        self.count = np.bincount(owner, minlength=owners)
        self.start = np.cumsum(self.count) - self.count

    @staticmethod
    def distinct(owners: int, owner: Array, value: Array) -> "Lists":
        keys = np.sort(owner << 32 | value)
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return Lists(owners, keys >> 32, keys & 0xFFFFFFFF)

    def pick(self, rng: Rng, owners: Array, skew: float = 1) -> Array:
        """One value from each given owner's list, which must not be empty."""
        position = rng.random(len(owners)) ** skew * self.count[owners]
        return np.asarray(self.value[self.start[owners] + position.astype(np.int64)])

    def items(self, owners: Array) -> tuple[Array, Array]:
        """Every item of the given owners, as (index into owners, item row)."""
        index, position = expand(self.count[owners])
        return index, self.start[owners][index] + position
