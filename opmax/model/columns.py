"""Which column of a table is which, going by its heading."""

import re
from collections.abc import Sequence

# Within a role, an earlier heading wins over a later one.
HEADINGS = {
    "source": ("source", "from", "src", "fromnodeid", "fromnode", "sourceid", "fromid", "node1"),
    "target": ("target", "to", "dst", "tonodeid", "tonode", "targetid", "toid", "node2", "tgt"),
    "weight": ("weight", "rating", "sign", "vote", "trust", "score", "value"),
    "node": ("node", "nodeid", "id", "label", "name", "user", "userid", "vertex", "person"),
    "opinion": ("opinion", "internal", "value"),
    "cost": ("cost", "price", "value"),
    "audience weight": ("audience", "weight", "value"),
}


def plain(heading: object) -> str:
    """A heading without case, blanks or punctuation."""
    return re.sub(r"[\W_]", "", str(heading)).casefold()


def matching(headings: Sequence[object], role: str) -> list[int]:
    """The positions of the headings that can mean `role`, best first."""
    found = [plain(heading) for heading in headings]
    return [i for name in HEADINGS[role] for i, heading in enumerate(found) if heading == name]
