"""What a column's heading says about it."""

import re
from collections.abc import Sequence
from itertools import islice

# Headings for the two ends of an edge. Any of these sources goes with any of these targets.
USUAL_ENDS = (
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "tgt"),
    ("fromnodeid", "tonodeid"), ("fromnode", "tonode"), ("sourceid", "targetid"),
    ("fromid", "toid"), ("node1", "node2"), ("vertex1", "vertex2"),
)  # fmt: skip
# These match only as whole pairs, never mixed.
OTHER_ENDS = (
    ("follower", "followee"), ("follower", "followed"), ("follower", "following"),
    ("ego", "alter"), ("sender", "receiver"), ("sender", "recipient"), ("giver", "taker"),
    ("rater", "ratee"), ("truster", "trustee"), ("trustor", "trustee"), ("nominator", "nominee"),
    ("voter", "candidate"), ("citing", "cited"), ("origin", "destination"), ("who", "whom"),
    ("von", "nach"), ("von", "zu"), ("quelle", "ziel"), ("origen", "destino"),
    ("origem", "destino"), ("fuente", "destino"), ("source", "cible"), ("de", "vers"),
    ("bron", "doel"), ("van", "naar"), ("sorgente", "destinazione"),
)  # fmt: skip
# Within a role, an earlier heading wins over a later one.
HEADINGS = {
    role: words.split()
    for role, words in {
        "weight": "weight rating sign vote trust score value",
        # These are taken for the weight only where no other column can be.
        "likely weight": "strength tie intensity count freq frequency w wt weights "
        "gewicht peso poids",
        "relation": "relation relationship layer type kind edgetype relationtype tietype linktype "
        "interaction",
        "group": "class classroom klasse school wave group team network village",
        "node": "node nodeid id label name user userid vertex person",
        "neighbour": "friend friends neighbour neighbor neighbours neighbors contact partner "
        "enemy foe",
        "name": "name fullname displayname label screenname username surname lastname nom nombre "
        "nome naam title",
        "opinion": "opinion internal value",
        "likely opinion": "stance attitude leaning ideology meinung opinión opinião",
        "cost": "cost price value",
        "resistance": "resistance stubbornness value",
        "audience weight": "audience weight value",
        # These are numbers about a node, but never its value unless the user says so.
        "measure": "degree indegree outdegree centrality pagerank betweenness closeness "
        "eigenvector clustering followers age x y z lat lon latitude longitude",
        "remark": "comment comments note notes remark remarks text",
        "bookkeeping": "time timestamp unixts epoch date year created id index unnamed key label",
    }.items()
}
_SUMMARY = re.compile(
    "(grand|sub|overall|row|column)?(total|sum|average|avg|mean|median|overall|std|stdev|count)"
    "(cost|price|opinion|audience)?s?|summe|gesamt|mittelwert|moyenne|totale|promedio|合计|合計|平均"
)


def plain(heading: object) -> str:
    """A heading without case, blanks or punctuation."""
    return re.sub(r"[\W_]", "", str(heading)).casefold()


def words_of(heading: object) -> list[str]:
    """The words of "trust_index" or "trustIndex"."""
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(heading)).casefold())


def matching(headings: Sequence[object], role: str) -> list[int]:
    """The positions of the headings that can mean `role`, best first."""
    found = [plain(heading) for heading in headings]
    return [i for name in HEADINGS.get(role, ()) for i, other in enumerate(found) if other == name]


def means(heading: object, *roles: str) -> bool:
    """Whether the heading can mean any of `roles`."""
    return any(plain(heading) in HEADINGS.get(role, ()) for role in roles)


def usual_ends(headings: Sequence[object]) -> list[tuple[int, int]]:
    """The pairs of columns that USUAL_ENDS names, or else that start like "source_shop"."""
    names = [plain(heading) for heading in headings]
    mixed = [(source, target) for source, _ in USUAL_ENDS for _, target in USUAL_ENDS]
    first_words = [re.split(r"[\W_]+", str(h).strip())[0].casefold() for h in headings]
    return (
        _pairs(names, USUAL_ENDS[:4])
        or _pairs(names, USUAL_ENDS)[:1]
        or _pairs(names, mixed)[:1]
        or _pairs(first_words, USUAL_ENDS[:4])
    )


def headed_ends(headings: Sequence[object]) -> list[tuple[int, int]]:
    """The pairs of columns whose headings mean source and target. Several mean ambiguity."""
    names = [plain(heading) for heading in headings]
    of_ids = [name.removesuffix("id") for name in names]
    return usual_ends(headings) or (_pairs(names, OTHER_ENDS) or _pairs(of_ids, OTHER_ENDS))[:1]


def _pairs(names: list[str], known: Sequence[tuple[str, str]]) -> list[tuple[int, int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    return [(i, j) for a, b in known for i in places.get(a, [])[:2] for j in places.get(b, [])[:2]]


def stem(heading: str) -> str:
    """A heading without its last number: "friend" for "friend_2", and "choice" for "2nd choice"."""
    return re.sub(r"[\W_]*\d+(st|nd|rd|th)?(?=\D*$)", "", heading).strip(" _-.") or heading


def is_summary(heading: object) -> bool:
    """Whether a row or a column is headed as one that adds up or averages the others."""
    return bool(_SUMMARY.fullmatch(plain(heading)))


def name_column(
    headings: Sequence[str],
    columns: Sequence[Sequence[str]],
    labels: Sequence[str],
    chosen: str | None,
) -> int | None:
    """The column of names to show beside `labels`: the `chosen` one, or one that adds to them."""
    if chosen is not None:
        return next(
            (i for i, h in enumerate(headings) if chosen and plain(h) == plain(chosen)), None
        )

    def tells_more(i: int) -> bool:
        names = {name for name, label in zip(columns[i], labels, strict=True) if name != label}
        return 3 * sum(any(map(str.isalpha, name)) for name in names) > 2 * len(labels)

    headed = matching(headings, "name") + [i for i, h in enumerate(headings) if "name" in plain(h)]
    are_ids = all(any(map(str.isdigit, label)) for label in islice(labels, 100))
    wordy = [
        i
        for i in range(len(columns))
        if are_ids and all(cell[:1].isalpha() for cell in columns[i][:100])
    ]
    return next(filter(tells_more, headed + wordy), None)
