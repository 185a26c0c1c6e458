"""The methods, with all that is known of each. It imports none of them, as --help reads it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from opmax.errors import OpmaxError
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
    check_ways,
    options_in_use,
)
from opmax.options import Campaign, NodeFile
from opmax.registry import Function, Registry, name_of
from opmax.wording import quoted

_OWN_FUNCTION = "own:own_choice"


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
    ways
        Its ways of planning, which say what options it honours. The first that fits is taken.
    accounting
        What scores a ranking. Only a reading of the paper has another.
    """

    name: str
    function: str | Function
    title: str = ""
    style: int | None = None
    help: str = ""
    nests: bool = False
    ways: tuple[Way, ...] = RANKING
    accounting: str = "scoring:score"
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_built_in(self) -> bool:
        """Whether the function is one of opmax's own."""
        return isinstance(self.function, str)

    @property
    def is_own(self) -> bool:
        """Whether it is `siop` or `seop`, under whatever name and with whatever parameters."""
        return self.function == _OWN_FUNCTION

    @property
    def is_scored_exactly(self) -> bool:
        """False under the released accounting."""
        return self.accounting == Method.accounting


def _baseline(name: str, function: str, title: str, style: int, help: str) -> Method:
    return Method(name, f"baselines:{function}", title, style, help, nests=True)


def _own(name: str, help: str, *ways: Way) -> Method:
    """A campaign that has a plan of the user's is scored, and not planned."""
    return Method(name, _OWN_FUNCTION, name.upper(), 0, help, True, (*ways, *GIVEN_PLAN))


GIVEN = Method("plan", "given:given_plan", "Given plan", 8, ways=GIVEN_PLAN)
_IOP = [
    _own("siop", "the paper's", SIOP, KNAPSACK, CONVEX, *LAZY_GREEDY, ROBUST),
    _baseline("trust", "most_trusted", "Trust", 2, "most trusted"),
    _baseline("io", "most_opposed", "IO", 3, "most opposed in private"),
    _baseline("eo", "most_openly_opposed", "EO", 4, "most opposed in public"),
]
_EOP = [
    _own("seop", "greedy", SEOP, *LAZY_GREEDY, ROBUST),
    Method("exact", "proofs.exact:optimal_pins", "Exact", 4, "optimal", ways=(EXACT,)),
    _baseline("io", "most_convinced", "IO", 3, "most in favour"),
    _baseline("iots", "convinced_and_trusted", "IOTS", 2, "in favour and trusted"),
    Method(
        "seop-released",
        "variants:released_seop",
        "SEOP (g = 1)",
        7,
        nests=True,
        ways=(RELEASED_SEOP,),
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


def options_for(method: Method, campaign: Campaign) -> list[str]:
    """The options that a method must honour where it stands beside others, as in a config.

    There a given plan is only for the method `plan`, and baselines are set against a robust plan
    as they are.
    """
    for_others = set()
    if method.function != GIVEN.function:
        for_others = {"plan"} if method.is_own else {"plan", "robust"}
    options = [name for name in options_in_use(campaign) if name not in for_others]
    if method.is_scored_exactly:
        return options
    # Configs have always been free to give this accounting a file in which every price is 1.
    prices: Any = campaign.costs
    if isinstance(prices, NodeFile) or (hasattr(prices, "shape") and (prices == 1).all()):
        options = [name for name in options if name != "costs"]
    return [*options, "accounting"]


def check_method(
    method: Method, campaign: Campaign, options: Sequence[str], spell: Callable[[str], str] = str
) -> Way:
    """The method's way that honours `options`. If it has none, they are refused by name."""

    def name(option: str) -> str:
        if option == "resistance_range" and campaign.range_is_the_plans:
            return "a plan that sets resistances"
        return "accounting: released" if option == "accounting" else spell(option)

    return check_ways(method.name, method.ways, options, name)


def plans_nest(method: Method, campaign: Campaign) -> bool:
    """Whether the plan for a budget is the start of the plan for any larger one."""
    is_usual = method.is_scored_exactly and campaign.costs is None
    return method.nests and is_usual and not (campaign.robust and method.is_own)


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
