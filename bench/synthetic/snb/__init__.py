"""A synthetic stand-in for the data of the LDBC Social Network Benchmark.

Writes static/ and dynamic/ in the CsvMergeForeign layout of SNB Interactive v1, and the same graph to lsqb/ in LSQB's
merged-fk layout. Row counts follow the real bulk-load files and the distributions were fitted to the real SF0.1 data.
This is not LDBC's generator, so timings on its output are not LDBC benchmark results.

References between tables are row numbers until they are written (-1 is NULL), and times are milliseconds since the
network opened.
"""

from pathlib import Path

import numpy as np

from .forums import Forums, Threads, make_likes
from .persons import Friends, Persons
from .sizes import sizes_at
from .world import World
from .writer import Writer


def generate(root: Path, scale: float, seed: int) -> None:
    rng, sizes = np.random.default_rng(seed), sizes_at(scale)
    world = World(rng)
    persons = Persons(rng, world, sizes.persons)
    friends = Friends(rng, persons, sizes.friendships)
    forums = Forums(rng, persons, friends, sizes)
    threads = Threads(rng, world, forums, sizes)
    posts, comments = threads.posts, threads.comments
    writer = Writer(root, rng, world, persons)
    writer.static()
    writer.people(friends)
    writer.forums(forums)
    writer.posts(posts, forums)
    writer.comments(threads)
    for kind, messages, likeable, total in (
        ("Post", posts, np.arange(len(posts.id)), sizes.post_likes),
        ("Comment", comments, np.flatnonzero(comments.tags.count), sizes.comment_likes),
    ):
        writer.tags_and_likes(kind, messages, make_likes(rng, forums, messages, likeable, total))
