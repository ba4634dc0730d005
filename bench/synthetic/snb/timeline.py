"""Times, and the ids that are made from them."""

import numpy as np

from .sampling import Array, Rng

DAY = 86_400_000
OPENING = 1_262_304_000_000  # 2010-01-01
END = 986 * DAY  # the bulk-load files stop in September 2012
ID_PERIOD = 5_300_000_000  # the high bits of an id count periods of two months
TIME_BITS = 37


def between(rng: Rng, low: Array, high: Array | int = END) -> Array:
    return rng.integers(low, np.maximum(high, low + 1))


def sparse_ids(created: Array, serial: Array, shift: int) -> Array:
    return (created // ID_PERIOD) << shift | serial
