"""The methods, with all that is known of each. It imports none of them, as --help reads it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from opmax.errors import OpmaxError
from opmax.registry import Function, Registry, name_of
from opmax.wording import quoted


@dataclass(frozen=True)
class Method:
    """A way to choose whom to approach.

    Attributes
    ----------
    function
        `function(problem, rng, **parameters)`. Ours are given as "module:name" in this package.
    title, help
        For tables and figures, and for --help.
    style
        The place of its line among the styles of report/canvas.py.
    nests
        Whether, without prices, its plan for a budget is the start of that for any larger one.
    is_general
        Whether it can serve an objective or a resistance range, and not only the paper's problem.
    accounting
        What scores a ranking. Only a reading of the paper has another.
    """

    name: str
    function: str | Function
    title: str = ""
    style: int | None = None
    help: str = ""
    nests: bool = False
    is_general: bool = True
    accounting: str = "scoring:score"
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_built_in(self) -> bool:
        """Whether the function is one of opmax's own."""
        return isinstance(self.function, str)


def _baseline(name: str, function: str, title: str, style: int, help: str) -> Method:
    return Method(name, f"baselines:{function}", title, style, help, nests=True)


GIVEN = Method("plan", "given:given_plan", "Given plan", 8)
_IOP = [
    Method("siop", "dispatch:siop_moves", "SIOP", 0, "optimal", nests=True),
    _baseline("trust", "most_trusted", "Trust", 2, "most trusted"),
    _baseline("io", "most_opposed", "IO", 3, "most opposed in private"),
    _baseline("eo", "most_openly_opposed", "EO", 4, "most opposed in public"),
]
_EOP = [
    Method("seop", "dispatch:seop_pins", "SEOP", 0, "greedy", nests=True),
    Method("exact", "proofs.exact:optimal_pins", "Exact", 4, "optimal", is_general=False),
    _baseline("io", "most_convinced", "IO", 3, "most in favour"),
    _baseline("iots", "convinced_and_trusted", "IOTS", 2, "in favour and trusted"),
    Method(
        "seop-released",
        "variants:released_seop",
        "SEOP (g = 1)",
        7,
        nests=True,
        is_general=False,
    ),
]
_BOTH = [
    _baseline("rand", "at_random", "Rand", 1, "at random"),
    _baseline("degree", "most_heard", "Degree", 5, "most listeners"),
    _baseline("pagerank", "by_pagerank", "PageRank", 6, "highest PageRank"),
    GIVEN,
]
BUILT_IN = {
    "iop": {method.name: method for method in _IOP + _BOTH},
    "eop": {method.name: method for method in _EOP + _BOTH},
}
OWN = {"iop": _IOP[0], "eop": _EOP[0]}
_RESERVED = {
    "iop": ("siop", "rand", "trust", "io", "eo"),
    "eop": ("seop", "exact", "seop-released", "rand", "io", "iots"),
}
METHODS = {
    kind: Registry(f"{kind.upper()} method", f"opmax.{kind}_methods", methods, _RESERVED[kind])
    for kind, methods in BUILT_IN.items()
}


def method_for(kind: str, method: str | Function) -> Method:
    """The method of this name, or a caller's function as one."""
    if callable(method):
        return Method(name_of(method), method)
    function = METHODS[kind].users_function(str(method))
    return BUILT_IN[kind][method] if function is None else Method(method, function)


def load_function(function: str | Function) -> Function:
    """A record's function, ready to call."""
    return function if callable(function) else resolve_name(f"{__package__}.{function}")


def register_method(problem: str, name: str, ranking: Function) -> None:
    """Give a method a name, for `method=` and configs, for the rest of the process.

    Parameters
    ----------
    problem
        "iop" or "eop".
    name
        Letters, digits, _ . and -. It replaces an earlier function of yours with that name.
    ranking
        `ranking(problem, rng)` gets a `Problem`, and returns node positions, best first. opmax
        skips excluded nodes, spends the budget down the list, and computes the benefit. The
        function may instead make its picks on `problem.start()`, and return that state.

    Returns
    -------
    None
        The name is known from now on.

    Examples
    --------
    >>> import opmax
    >>> register_method("eop", "fans-first", lambda problem, rng: (-problem.opinions).argsort())
    >>> network = opmax.Network.from_scipy([[0, 1], [0, 0]], labels=["fan", "star"])
    >>> opmax.seop(network, [1, -1], budget=1, method="fans-first").nodes
    ['fan']

    References
    ----------
    The manual's page "Your own methods and distributions".
    """
    if problem not in METHODS:
        raise OpmaxError(f'The problem is {quoted(problem)}. Choose "iop" or "eop".')
    METHODS[problem].register(name, ranking)
