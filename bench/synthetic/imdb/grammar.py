"""The templates from which names, titles and prose are drawn."""

# A spec is "template=weight|...", with weight 1 by default. A template may hold {Rule} from GRAMMAR, {word} from
# Sampler.words, {3-9} for a number, or {~40} for prose of about 40 words.
GRAMMAR = {
    "Male": "{First}=72|John=3|Michael=3|David=3|Robert=2|Paul=2|Peter=2|James=2|Mark=2|Chris=2|José=1|Richard=2"
    "|Steve=2|Tim=.37|Timothy=.13|Bert=.06|Yoshio=.3|Jürgen=.3|Jason=.6",
    "Female": "{First}=78|Maria=3|Sarah=2|Jennifer=2|Laura=2|Lisa=2|Julie=2|Michelle=2|Zoë=.3|Anna=1.2|Anne=1"
    "|Andrea=.7|Ana=.7|Angela=.45|Angelina=.11|Angie=.08|Yoko=.3|Bertha=.06|Nicole=2|Susan=2",
    "Given": "{Male}=2|{Female}",
    "Person": "{Given} {Last}",
    "Title": "{Word}=170|The {Word}=130|{Word} {Word}=480|The {Word} {Word}=200|{Word} of the {Word}=140"
    "|{Word} {word} {Word} {Word}=230|{Word}, {Word} and {Word}=50|{Word} {Word}: {Word} {word} {Word}=130"
    '|{Person}=90|{Given}\'s {Word} {2-9}=60|The "{Word}" Story=3|{Word} \\ {Word}=.1|{Word} Championship {Word}=1.4'
    "|The {Word} Loser=.5|Champion {Word}=.2|Loser {Word}=.1|{Word}: The Movie=4.3|{Word} Murder {Word}=2.3"
    "|Vampire {Word}=.45|Saw {Word}=.1|{Word} Money=2",
    "Character": "{Given} {Rare}=52|{Rare} {Last}=8|{Job} {First} {Last}=12|{Rare} {Job} #{1-9}=11"
    '|Himself - {Word} {Last}=7|{Rare}\'s {Job}=9|{Given} "{Word}" {Last}=.3|{Rare}, {Word} {Job}=1',
    "Job": "Dr.=20|Officer=12|Mother=8|Nurse=6|Guard=10|Girl=12|Dancer=6|Reporter=8|Man=3.5|Woman=3|Policeman",
    "Company": "{Rare} {Trade}=5|{Word} {Last} {Trade}=5|{Word} {Word} {Last} ({Word})",
    "Trade": "Productions=28|Films=15|Film=7|Filmproduktion=3|Entertainment=11|Pictures=9|Media=8|Studios=5|Video=4"
    "|Television=4|GmbH & Co. KG=2|Company, The=2|S.A.=2",
    "Keyword": "{rare}-{word}=58|{rare}=14|{word}-{word}-{rare}=20|reference-to-{rare}-{word}=8|{rare}-sequel=.021",
    "Month": "January|February|March|April|May|June|July|August|September|October|November|December",
    "Date": "{1-28} {Month} {1900-2012}",
    "Place": "{Last}, {Word}, USA=5|{Word} {Last}, {Last}, {Word}=3|Los Angeles, California, USA|London, England, UK",
    "Money": "${1-999},000=4|${1-90},{100-999},{100-999}=3|€{1-999},{100-999}|£{1-99},000",
    "Article": '{Last}, {Given}. "{Title}". In: "{Word} {Word}" (USA), {Date}, Pg. {1-200}',
    "Index": "=88|I=5|II=4|III=2|IV",
}
COMMON_WORDS = """the of and a to in is his was he with for on her as that by at an she it from who has but when
    film, they their after which, life. one "the be him new love man story time, years. first world family home
    night day house last big girl way out". and\\or"""


def parse_spec(spec: str) -> dict[str, float]:
    options = (option.partition("=") for option in spec.split("|"))
    return {template: float(weight or 1) for template, _, weight in options}
