"""Which column of a table is which, going by its heading."""

import re
from collections.abc import Sequence

# Within a role, an earlier heading wins over a later one.
HEADINGS = {
    "source": (
        "source",
        "from",
        "src",
        "fromnodeid",
        "fromnode",
        "sourceid",
        "fromid",
        "node1",
        "vertex1",
    ),
    "target": (
        "target",
        "to",
        "dst",
        "tonodeid",
        "tonode",
        "targetid",
        "toid",
        "node2",
        "tgt",
        "vertex2",
    ),
    "relation": (
        "relation",
        "relationship",
        "layer",
        "type",
        "kind",
        "edgetype",
        "relationtype",
        "tietype",
        "linktype",
        "interaction",
    ),
    "weight": ("weight", "rating", "sign", "vote", "trust", "score", "value"),
    "node": ("node", "nodeid", "id", "label", "name", "user", "userid", "vertex", "person"),
    "opinion": ("opinion", "internal", "value"),
    "cost": ("cost", "price", "value"),
    "resistance": ("resistance", "stubbornness", "value"),
    "audience weight": ("audience", "weight", "value"),
}
_NOT_WEIGHTS = (
    "time", "timestamp", "unixts", "epoch", "date", "year", "created",
    "id", "index", "unnamed", "key", "label",
)  # fmt: skip
_SUMMARY = re.compile(
    "(grand|sub|overall|row|column)?(total|sum|average|avg|mean|median|overall|std|stdev|count)"
    "(cost|price|opinion|audience)?s?|summe|gesamt|mittelwert|moyenne|totale|promedio|合计|合計|平均"
)


def plain(heading: object) -> str:
    """A heading without case, blanks or punctuation."""
    return re.sub(r"[\W_]", "", str(heading)).casefold()


def matching(headings: Sequence[object], role: str) -> list[int]:
    """The positions of the headings that can mean `role`, best first."""
    found = [plain(heading) for heading in headings]
    return [i for name in HEADINGS[role] for i, heading in enumerate(found) if heading == name]


def ends_among(headings: Sequence[object]) -> list[list[int]]:
    """The candidates for the source and the target. "source_shop" will do if nothing else does."""
    ends = [matching(headings, role) for role in ("source", "target")]
    if all(ends):
        return ends
    first_words = [re.split(r"[\W_]+", str(heading).strip())[0] for heading in headings]
    return [
        [i for i, word in enumerate(first_words) if word.casefold() in HEADINGS[role][:3]]
        for role in ("source", "target")
    ]


def is_bookkeeping(heading: object) -> bool:
    """Whether a heading says that its numbers are times, ids or the like, and so no weights."""
    name = plain(heading)
    return not name or name.startswith(_NOT_WEIGHTS) or name.endswith(_NOT_WEIGHTS)


def is_summary(heading: object) -> bool:
    """Whether a row or a column is headed as one that adds up or averages the others."""
    return bool(_SUMMARY.fullmatch(plain(heading)))
