"""Row counts at each scale factor."""

from typing import NamedTuple

import numpy as np


class Sizes(NamedTuple):
    persons: int
    friendships: int
    forums: int
    members: int
    posts: int
    comments: int
    post_likes: int
    comment_likes: int


REAL_SIZES = {
    0.1: Sizes(1528, 14073, 13750, 123268, 135701, 151043, 47215, 62225),
    1.0: Sizes(9892, 180623, 90492, 1611869, 1003605, 2052169, 751677, 1438418),
    3.0: Sizes(24328, 565247, 221792, 4982242, 2597141, 6413095, 2498139, 5281725),
    10.0: Sizes(65645, 1938516, 595453, 17168614, 7435696, 21865475, 8839875, 19949360),
}


def sizes_at(scale: float) -> Sizes:
    """Interpolate (or extend) the real row counts on a log-log scale."""
    x, y = np.log(list(REAL_SIZES)), np.log(list(REAL_SIZES.values()))
    i = int(np.clip(np.searchsorted(x, np.log(scale)), 1, len(x) - 1))
    slope = (y[i] - y[i - 1]) / (x[i] - x[i - 1])
    return Sizes(*(round(v) for v in np.exp(y[i] + slope * (np.log(scale) - x[i]))))
