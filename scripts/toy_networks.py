"""The paper's small examples of the contribution index, rebuilt from its text.

Each is a list of (source, target, weight).
"""

import pandas as pd

from opmax import Network

TOYS = {
    "Trusted": [("a", "T", 1)],
    "Trusted twice": [("a", "T", 1), ("b", "T", 1)],
    "Distrusted": [("a", "T", -1), ("b", "T", -1), ("c", "T", -1)],
    "Both": [("a", "T", 1), ("b", "T", -1)],
    "A leader": [(follower, "T", 1) for follower in "abcd"],
    "A hierarchy": [
        ("a", "M", 1),
        ("b", "M", 1),
        ("c", "N", 1),
        ("d", "N", 1),
        ("M", "T", 1),
        ("N", "T", 1),
    ],
}


def toy(name: str) -> Network:
    """One of TOYS as a network."""
    return Network.from_pandas(pd.DataFrame(TOYS[name], columns=["source", "target", "weight"]))
