"""Persons and their friendships."""

import numpy as np

from .sampling import Lists, Rng, apportion, expand, names, stratified, weighted
from .timeline import DAY, END, ID_PERIOD, sparse_ids
from .world import COMPANIES, UNIVERSITIES, World

# Friends per person relative to the mean; the last half percent are celebrities.
DEGREE = {
    0: 0,
    0.05: 0,
    0.11: 0.03,
    0.2: 0.11,
    0.3: 0.22,
    0.4: 0.33,
    0.5: 0.49,
    0.6: 0.76,
    0.7: 1.14,
    0.8: 1.63,
    0.9: 2.44,
    0.95: 3.5,
    0.99: 5.2,
    0.995: 6.5,
    0.996: 11,
    1: 27,
}
INTERESTS = {0: 1, 0.12: 2, 0.3: 5, 0.4: 9, 0.5: 15, 0.6: 24, 0.7: 35, 0.8: 47, 0.9: 63, 1: 84}
BROWSERS = {"Firefox": 41, "Chrome": 29, "Internet Explorer": 24, "Safari": 3, "Opera": 3}


class Persons:
    def __init__(self, rng: Rng, world: World, n: int) -> None:
        self.count = n
        self.created = rng.integers(0, END - DAY, n)
        serial = rng.permutation(n * 10 // 9 + 1)
        serial = np.r_[933, serial[serial != 933][: n - 1]]
        self.created[0] %= ID_PERIOD  # early enough for the first row's id to be 933
        self.id = sparse_ids(self.created, serial, 41)
        city = rng.integers(0, len(world.city_country), n)
        self.city, self.country = world.countries + city, world.city_country[city]
        self.birthday = rng.integers(3652, 7336, n)  # days since 1970
        self.browser = weighted(rng, np.array(list(BROWSERS.values())), n)
        # Home addresses, then as many again for messages sent from abroad.
        octets = rng.integers(1, 224, (2 * n, 4)).tolist()
        self.addresses = [".".join(map(str, address)) for address in octets]
        self.first_name = self._local_names(rng, "Rahul")
        self.last_name = self._local_names(rng, "Khan")

        owner = expand(stratified(rng, INTERESTS, n).astype(np.int64))[0]
        shift = np.where(rng.random(len(owner)) < 0.6, self.country[owner] * 13, 0)
        self.interests = Lists.distinct(n, owner, world.draw_tags(rng, len(owner), shift))
        student = np.flatnonzero(rng.random(n) < 0.8)
        university = world.universities.pick(rng, self.country[student], skew=5)
        self.studies = Lists(n, student, university)
        owner = expand(weighted(rng, np.array([22, 16, 17, 17, 17, 11]), n))[0]
        anywhere = rng.integers(0, world.countries, len(owner))
        country = np.where(rng.random(len(owner)) < 0.94, self.country[owner], anywhere)
        self.jobs = Lists.distinct(n, owner, world.companies.pick(rng, country))

    def _local_names(self, rng: Rng, commonest_in_india: str) -> list[str]:
        pool = [commonest_in_india, *names(rng, 1500, 1)]
        rank = rng.geometric(0.1, self.count) - 1
        return [pool[i] for i in (self.country * 9 + rank) % len(pool)]


class Friends(Lists):
    """Friendships in both directions.

    People are lined up by where they studied, then by an interest, then at random.
    Each round scatters their open friendship slots around their place in the line
    and pairs neighbouring slots, which gives locality and triangles.
    """

    def __init__(self, rng: Rng, persons: Persons, total: int) -> None:
        n = persons.count
        degree = stratified(rng, DEGREE, n)
        degree[0] = DEGREE[0.3]
        for _ in range(5):
            degree = np.minimum(degree * 2 * total / degree.sum(), min(1000, n / 4))
        wanted = apportion(degree, 2 * total)
        school = rng.uniform(COMPANIES, COMPANIES + UNIVERSITIES, n)
        school[persons.studies.owner] = persons.studies.value
        interest = persons.interests.pick(rng, np.arange(n))
        rounds = [(school, 0.65, 2), (interest, 0.6, 200)]
        rounds += [(rng.random(n), 1.0, n) for _ in range(6)]
        known = Lists(n, wanted[:0], wanted[:0])
        for key, share, spread in rounds:
            slot = expand(rng.binomial(wanted - known.count, share))[0]
            line = np.argsort(np.argsort(key, kind="stable"))
            place = (line[slot] + rng.laplace(0, spread + 0.1 * wanted[slot])) % n
            slot = slot[np.argsort(place)][: len(slot) // 2 * 2]
            a, b = slot[0::2], slot[1::2]
            a, b = a[a != b], b[a != b]
            known = Lists.distinct(n, np.r_[known.owner, a, b], np.r_[known.value, b, a])
        order = np.lexsort((persons.id[known.value], known.owner))
        a, b = known.owner[order], known.value[order]
        super().__init__(n, a, b)
        pair = np.unique(np.minimum(a, b) * n + np.maximum(a, b), return_inverse=True)[1]
        both = np.maximum(persons.created[a], persons.created[b]) + 10_000
        delay = rng.random(len(a))[pair] * np.minimum(END - both, 30 * DAY)
        self.created = both + delay.astype(np.int64)
