"""From a method's name to its function, and checking that it honours a campaign's options."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from opmax.errors import OpmaxError
from opmax.methods import baselines, variants
from opmax.methods.given import given_plan
from opmax.methods.method_table import BUILT_IN, MethodInfo
from opmax.methods.own import by_exact_search, own_choice
from opmax.methods.scoring import score
from opmax.methods.ways import check_ways, options_in_use
from opmax.options import Campaign, NodeFile
from opmax.registry import Function, Registry, name_of
from opmax.wording import quoted

_FOR_BOTH: dict[str, Function] = {
    "rand": baselines.rank_at_random,
    "degree": baselines.rank_by_degree,
    "pagerank": baselines.rank_by_pagerank,
    "plan": given_plan,
}
_FUNCTIONS: dict[str, dict[str, Function]] = {
    "iop": {
        "siop": own_choice,
        "trust": baselines.rank_by_trust,
        "io": baselines.rank_by_io_ascending,
        "eo": baselines.rank_by_eo,
        **_FOR_BOTH,
    },
    "eop": {
        "seop": own_choice,
        "exact": by_exact_search,
        "io": baselines.rank_by_io,
        "iots": baselines.rank_by_iots,
        "seop-released": variants.released_seop,
        **_FOR_BOTH,
    },
}
_RESERVED = {
    "iop": ("siop", "rand", "trust", "io", "eo"),
    "eop": ("seop", "exact", "seop-released", "rand", "io", "iots"),
}
METHODS = {
    kind: Registry(f"{kind.upper()} method", f"opmax.{kind}_methods", methods, _RESERVED[kind])
    for kind, methods in BUILT_IN.items()
}


@dataclass(frozen=True)
class Method:
    """A method that is ready to call, as `function(problem, rng, **parameters)`.

    `accounting` scores the ranking that `function` returns. It is `score`, unless a config says
    `accounting: released`.
    """

    info: MethodInfo
    function: Function
    is_built_in: bool = False
    accounting: Function = score
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The method's name, as used in messages."""
        return self.info.name

    @property
    def is_own(self) -> bool:
        """Whether it is `siop` or `seop`, with whatever parameters."""
        return self.function is own_choice

    @property
    def scores_given_plan(self) -> bool:
        """Whether it chooses nothing, and scores the campaign's `plan`."""
        return self.function is given_plan

    @property
    def is_scored_exactly(self) -> bool:
        """False under the released accounting."""
        return self.accounting is score


def built_in_method(kind: str, name: str) -> Method:
    """The built-in method of this name, even if a user's method has the same name."""
    return Method(BUILT_IN[kind][name], _FUNCTIONS[kind][name], is_built_in=True)


def method_for(kind: str, method: str | Function) -> Method:
    """Look up a method by name, or wrap a caller's function in a Method."""
    if callable(method):
        return Method(MethodInfo(name_of(method)), method)
    function = METHODS[kind].users_function(str(method))
    return (
        built_in_method(kind, method) if function is None else Method(MethodInfo(method), function)
    )


def with_switch(method: Method, switch: str) -> Method:
    """Apply a config's switch, written "key: value". Methods it does not affect are unchanged."""
    if switch == "accounting: released":
        return replace(method, accounting=variants.released_accounting)
    if not method.is_built_in:
        return method
    return replace(method, function=variants.SWAPS[switch].get(method.function, method.function))


def options_for(method: Method, campaign: Campaign) -> list[str]:
    """The options that a method must honour when it is compared with others, as in a config.

    In a comparison, `plan` applies only to the method `plan`. Baselines also ignore `robust`, so
    that a robust plan is compared with their usual plans.
    """
    for_others = set()
    if not method.scores_given_plan:
        for_others = {"plan"} if method.is_own else {"plan", "robust"}
    options = [name for name in options_in_use(campaign) if name not in for_others]
    if method.is_scored_exactly:
        return options
    # For compatibility, the released accounting accepts a costs file in which every price is 1.
    prices: Any = campaign.costs
    if isinstance(prices, NodeFile) or (hasattr(prices, "shape") and (prices == 1).all()):
        options = [name for name in options if name != "costs"]
    return [*options, "accounting"]


def check_method(
    method: Method, campaign: Campaign, options: Sequence[str], spell: Callable[[str], str] = str
) -> None:
    """Raise an error that names the clashing options, unless one way honours all `options`."""

    def name(option: str) -> str:
        if option == "resistance_range" and campaign.resistance_range_from_plan:
            return "a plan that sets resistances"
        return "accounting: released" if option == "accounting" else spell(option)

    check_ways(method.name, method.info.ways, options, name)


def plans_nest(method: Method, campaign: Campaign) -> bool:
    """Whether the plan for a budget is a prefix of the plan for any larger budget."""
    is_usual = method.is_scored_exactly and campaign.costs is None
    return method.info.nests and is_usual and not (campaign.robust and method.is_own)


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
