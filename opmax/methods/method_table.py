"""Metadata of the built-in methods. Their functions are in lookup.py.

Nothing heavy is imported here, so that --help can read it.
"""

from dataclasses import dataclass

from opmax.methods.ways import (
    CONVEX,
    EXACT,
    GIVEN_PLAN,
    KNAPSACK,
    LAZY_GREEDY,
    RANKING,
    RELEASED_SEOP,
    ROBUST,
    SEOP,
    SIOP,
    Way,
)


@dataclass(frozen=True)
class MethodInfo:
    """A method's entry in the table.

    Attributes
    ----------
    title, help
        For tables and figures, and for --help.
    style
        The index of its line style in report/canvas.py.
    nests
        Whether, without prices, its plan for a budget is a prefix of its plan for any larger one.
    ways
        Its ways of planning, which list the options it honours. The first that fits is used.
    """

    name: str
    title: str = ""
    style: int | None = None
    help: str = ""
    nests: bool = False
    ways: tuple[Way, ...] = RANKING


def _baseline(name: str, title: str, style: int, help: str) -> MethodInfo:
    return MethodInfo(name, title, style, help, nests=True)


def _own(name: str, help: str, *ways: Way) -> MethodInfo:
    """opmax's own methods also accept a given plan, which is then scored in place of planning."""
    return MethodInfo(name, name.upper(), 0, help, nests=True, ways=(*ways, *GIVEN_PLAN))


_IOP = [
    _own("siop", "the paper's", SIOP, KNAPSACK, CONVEX, *LAZY_GREEDY, ROBUST),
    _baseline("trust", "Trust", 2, "most trusted"),
    _baseline("io", "IO", 3, "most opposed in private"),
    _baseline("eo", "EO", 4, "most opposed in public"),
]
_EOP = [
    _own("seop", "greedy", SEOP, *LAZY_GREEDY, ROBUST),
    MethodInfo("exact", "Exact", 4, "optimal", ways=(EXACT,)),
    _baseline("io", "IO", 3, "most in favour"),
    _baseline("iots", "IOTS", 2, "in favour and trusted"),
    MethodInfo("seop-released", "SEOP (g = 1)", 7, nests=True, ways=(RELEASED_SEOP,)),
]
_BOTH = [
    _baseline("rand", "Rand", 1, "at random"),
    _baseline("degree", "Degree", 5, "most listeners"),
    _baseline("pagerank", "PageRank", 6, "highest PageRank"),
    MethodInfo("plan", "Given plan", 8, ways=GIVEN_PLAN),
]
BUILT_IN = {
    "iop": {method.name: method for method in _IOP + _BOTH},
    "eop": {method.name: method for method in _EOP + _BOTH},
}
OWN = {"iop": _IOP[0], "eop": _EOP[0]}
