"""Forums and what happens in them: members, posts, comments and likes."""

from dataclasses import dataclass

import numpy as np

from .persons import Friends, Persons
from .sampling import Array, Lists, Rng, apportion, expand
from .sizes import Sizes
from .timeline import DAY, END, TIME_BITS, between, sparse_ids
from .world import World

WALL, GROUP, ALBUM = range(3)


class Forums:
    """Each person's wall, groups and albums, with members in order of joining."""

    def __init__(self, rng: Rng, persons: Persons, friends: Friends, sizes: Sizes) -> None:
        n, age = persons.count, END - persons.created
        groups = apportion(age * (rng.random(n) < 0.05), round(n * 0.086))
        albums = apportion(age * (rng.random(n) < 0.5), sizes.forums - n - groups.sum())
        self.moderator, position = expand(1 + groups + albums)
        self.album_number = position - 1 - groups[self.moderator]
        self.kind = np.select([position == 0, self.album_number < 0], [WALL, GROUP], ALBUM)
        self.count = len(self.kind)
        opened = persons.created[self.moderator] + 10_000
        self.created = np.where(self.kind == WALL, opened, between(rng, opened))
        self.id = sparse_ids(self.created, np.arange(self.count) * 5 // 4, 36)
        wall, group, album = (np.flatnonzero(self.kind == kind) for kind in range(3))
        other = np.r_[group, album]
        topic = persons.interests.pick(rng, self.moderator[other])
        self.tags = Lists.distinct(
            self.count,
            np.r_[wall[persons.interests.owner], other],
            np.r_[persons.interests.value, topic],
        )

        # Walls hold all friends, groups mostly strangers, albums some of the friends.
        index, row = friends.items(self.moderator[group])
        close = rng.random(len(row)) < 0.7
        stranger = expand(rng.integers(0, min(450, n // 5), len(group)))[0]
        public = Lists.distinct(
            self.count,
            group[np.r_[index[close], stranger]],
            np.r_[friends.value[row[close]], rng.integers(0, n, len(stranger))],
        )
        index, row = friends.items(self.moderator[album])
        left = sizes.members - len(friends.value) - len(public.value)
        chosen = rng.random(len(row)) * len(row) < left
        index, row = index[chosen], row[chosen]
        forum = np.r_[public.owner, album[index]]
        since = np.r_[persons.created[public.value], friends.created[row]]
        joined = between(rng, np.maximum(since, self.created[forum]))
        joined = np.r_[joined, friends.created + 10_000]
        forum = np.r_[forum, wall[friends.owner]]
        person = np.r_[public.value, friends.value[row], friends.value]
        order = np.argsort(forum << TIME_BITS | joined, kind="stable")
        self.members = Lists(self.count, forum[order], person[order])
        self.joined = joined[order]

    def pick_members(self, rng: Rng, forum: Array, time: Array) -> Array:
        """For each forum, a member who had joined by the given time."""
        keys = self.members.owner << TIME_BITS | self.joined
        end = np.searchsorted(keys, forum << TIME_BITS | time, side="right")
        return np.asarray(self.members.value[rng.integers(self.members.start[forum], end)])


@dataclass
class Messages:
    id: Array
    created: Array
    creator: Array
    forum: Array
    tags: Lists  # empty for photos and short replies


class Threads:
    """Posts in forum order, and their comments in thread order."""

    def __init__(self, rng: Rng, world: World, forums: Forums, sizes: Sizes) -> None:
        members, kind = forums.members, forums.kind
        first_join = np.append(forums.joined, END)[members.start]
        activity = members.count**0.95 * (END - first_join).clip(1)
        activity *= rng.random(forums.count)
        texts = round(sizes.comments / 9.8)
        in_groups = min(12 * int((kind == GROUP).sum()), texts // 5)
        forum, position = expand(
            apportion(activity * (kind == WALL), texts - in_groups)
            + apportion(activity * (kind == GROUP), in_groups)
            + apportion(rng.random(forums.count) * (kind == ALBUM), sizes.posts - texts)
        )
        text = np.flatnonzero(kind[forum] != ALBUM)
        created = forums.created[forum] + 11_000 + 1000 * position
        created[text] = between(rng, first_join[forum[text]])
        creator = forums.moderator[forum]
        public = kind[forum] == GROUP
        creator[public] = forums.pick_members(rng, forum[public], created[public])
        replies = apportion(rng.random(len(forum)) * (kind[forum] != ALBUM), sizes.comments)
        serial = np.arange(len(forum)) + np.cumsum(replies) - replies

        # A thread has a pool of tags: the post takes half, long replies a random half.
        taken = np.zeros(len(forum), np.int64)
        taken[text] = 1 + rng.negative_binomial(1.8, 0.43, len(text))
        owner, position = expand(2 * taken)
        pool = Lists(len(forum), owner, world.draw_tags(rng, len(owner)))
        pool.value[pool.start[text]] = forums.tags.pick(rng, forum[text])
        own = position < taken[owner]
        tags = Lists.distinct(len(forum), owner[own], pool.value[own])
        ids = sparse_ids(created, serial * 5 // 4, 36)
        self.posts = Messages(ids, created, creator, forum, tags)
        self._add_comments(rng, forums, replies, serial, pool)

    def _add_comments(self, rng: Rng, forums: Forums, replies: Array, serial: Array, pool: Lists) -> None:
        # A comment answers the post or one of the thread's earlier long comments.
        post, position = expand(replies)
        is_long = rng.random(len(post)) < 1 / 3
        long = np.flatnonzero(is_long)
        before: Array = np.cumsum(is_long) - is_long
        first = before[np.arange(len(post)) - position]
        choice = rng.integers(first, before + 1)
        self.parent_comment = np.where(choice == before, -1, np.append(long, -1)[choice])
        self.parent_post = np.where(choice == before, post, -1)
        del before, first, choice

        forum, created = self.posts.forum[post], self.posts.created[post]
        creator = forums.pick_members(rng, forum, created)
        for step in range(replies.max()):
            rows = np.flatnonzero(position == step)
            parent = self.parent_comment[rows]
            delay = 10_000 + (rng.random(len(rows)) ** 2.5 * DAY).astype(np.int64)
            created[rows] = created[np.where(parent < 0, rows, parent)] + delay
        ids = sparse_ids(created, (serial[post] + 1 + position) * 5 // 4, 36)

        index, row = pool.items(post[long])
        kept = rng.random(len(row)) < 0.5
        tags = Lists.distinct(
            len(post),
            np.r_[long, long[index[kept]]],
            np.r_[pool.pick(rng, post[long]), pool.value[row[kept]]],
        )
        self.comments = Messages(ids, created, creator, forum, tags)


def make_likes(rng: Rng, forums: Forums, messages: Messages, likeable: Array, total: int) -> tuple[Array, Array, Array]:
    """(person, message, time): most liked messages get one like, some a whole forum's."""
    members = forums.members
    liked = rng.permutation(likeable)
    burst = 2 * (1 - rng.random(len(liked))) ** -4.0
    wanted = np.where(rng.random(len(liked)) < 0.57, 1, burst)
    wanted = np.minimum(wanted, members.count[messages.forum[liked]]).astype(np.int64)
    counts = np.zeros(len(messages.id), np.int64)
    counts[liked] = wanted * (np.cumsum(wanted) <= total)
    message, position = expand(counts)
    forum = messages.forum[message]
    offset = rng.integers(0, 1 << 30, len(counts))[message]
    row = members.start[forum] + (offset + position) % members.count[forum]
    visible = np.maximum(messages.created[message], forums.joined[row]) + 10_000
    time = between(rng, visible, np.minimum(visible + 7 * DAY, END))
    return members.value[row], message, time
