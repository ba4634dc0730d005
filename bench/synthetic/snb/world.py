"""Places, organisations and tags."""

import numpy as np

from .sampling import Array, Lists, Rng, apportion, expand, names, weighted

TAGS, COMPANIES, UNIVERSITIES = 16_080, 1_575, 6_380
CITIES_PER_COUNTRY = [197] * 2 + [40] * 10 + [10] * 50 + [1] * 49
COUNTRIES = [
    "India",
    "China",
    "Germany",
    "Brazil",
    "Pakistan",
    "Vietnam",
    "Philippines",
    "United_States",
    "Japan",
    "Indonesia",
    "Mexico",
    "Russia",
]
CONTINENTS = ["Asia", "Africa", "Europe", "South_America", "North_America", "Australia"]
# Each tag class with its subclasses, and the number of tags in each (default 1).
TAG_CLASSES = {
    "Thing": "Agent=0 Place=0 Work=0",
    "Agent": "Person=1530 Organisation=0",
    "Place": "PopulatedPlace=0",
    "PopulatedPlace": "Country=1000",
    "Work": "MusicalWork=0 Film",
    "MusicalWork": "Album=5061 Single=4311 Song=529",
    "Song": "EurovisionSongContestEntry=56",
    "Organisation": "Band Company MilitaryUnit",
    "Person": "OfficeHolder=438 Scientist=125 Philosopher=88 Artist=79 MilitaryPerson=77 "
    "SoccerManager=45 Monarch=36 Architect=20 Politician=16 Judge=11 Criminal=6 "
    "FictionalCharacter=7 Athlete=5 CollegeCoach Model Astronaut Cleric=0 "
    "Royalty=0 OrganisationMember=0",
    "Artist": "MusicalArtist=899 Writer=359 Comedian=67 ComicsCreator=34 Actor=8",
    "Athlete": "TennisPlayer=394 SoccerPlayer=48 BaseballPlayer=42 NascarDriver=40 "
    "FormulaOneRacer=29 BasketballPlayer=24 Cricketer=23 GolfPlayer=14 Boxer=11 "
    "IceHockeyPlayer=13 Cyclist Wrestler SnookerPlayer MartialArtist "
    "GridironFootballPlayer",
    "Politician": "President=48 PrimeMinister=32 Senator=27 Governor=13 Congressman=9 MemberOfParliament=6 Chancellor",
    "Cleric": "ChristianBishop=49 Saint=40",
    "Royalty": "BritishRoyalty=305",
    "Actor": "AdultActor",
    "FictionalCharacter": "ComicsCharacter",
    "GridironFootballPlayer": "AmericanFootballPlayer=32",
    "SnookerPlayer": "SnookerChamp",
    "OrganisationMember": "SportsTeamMember",
}


class World:
    """The static part: places, organisations and tags. Countries are places 0..n."""

    def __init__(self, rng: Rng) -> None:
        size = np.array(CITIES_PER_COUNTRY)
        self.countries = n = len(size)
        self.city_country = expand(size)[0]
        cities = Lists(n, self.city_country, n + np.arange(size.sum()))
        first_continent = n + len(cities.value)
        self.place_name = COUNTRIES + names(rng, first_continent - len(COUNTRIES), 1)
        self.place_name += CONTINENTS
        self.place_kind = expand(np.array([n, size.sum(), len(CONTINENTS)]))[0]
        continent = np.r_[0, 0, weighted(rng, np.array([28, 25, 38, 9, 8, 3]), n - 2)]
        self.place_parent = np.r_[first_continent + continent, self.city_country, [-1] * 6]

        country = expand(apportion(np.sqrt(np.minimum(size, 40)), COMPANIES))[0]
        self.companies = Lists(n, country, np.arange(COMPANIES))
        country = expand(apportion(size, UNIVERSITIES))[0]
        self.universities = Lists(n, country, COMPANIES + np.arange(UNIVERSITIES))
        self.organisation_place = np.r_[self.companies.owner, cities.pick(rng, country)]

        self.class_name, parents, weights = ["Thing"], [-1], [32]
        for parent, children in TAG_CLASSES.items():
            for child in children.split():
                name, _, weight = child.partition("=")
                parents.append(self.class_name.index(parent))
                weights.append(int(weight or 1))
                self.class_name.append(name)
        self.class_parent = np.array(parents)
        self.class_id = np.r_[0, 1 + rng.permutation(360)[: len(parents) - 1]]
        self.tag_class = rng.permutation(expand(apportion(np.array(weights), TAGS))[0])
        self.tag_name = names(rng, TAGS, 2)
        self.tag_name[1], self.tag_class[1] = "Rumi", self.class_name.index("Person")
        # Music makes up most tags but few of the popular ones; Rumi ranks about 60th.
        music = self.class_parent[self.tag_class] == self.class_name.index("MusicalWork")
        ranking = np.argsort(rng.random(TAGS) * np.where(music, 8, 1))
        self.ranking = np.insert(ranking[ranking != 1], 60, 1)

    def draw_tags(self, rng: Rng, count: int, shift: Array | int = 0) -> Array:
        """Tags by Zipf popularity; a shift gives a community its own favourites."""
        rank = weighted(rng, (np.arange(TAGS) + 5.0) ** -0.85, count)
        return np.asarray(self.ranking[(rank + shift) % TAGS])
