"""The ways of planning (the algorithms), and the campaign options that each one honours.

A way refuses every option that it does not list, so a new option cannot be silently ignored by an
algorithm that does not implement it. The error messages, `--help`, the manual's table and all
advice read this one table. Nothing heavy is imported here, as `--help` needs it.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import combinations

from opmax.errors import OpmaxError
from opmax.methods.objective_weights import is_plain
from opmax.option_spec import options_of
from opmax.options import Campaign


@dataclass(frozen=True)
class Way:
    """A way of planning. own.py maps each way of `siop` and `seop` to its function."""

    title: str
    honours: frozenset[str]


def _way(title: str, *further_options: str) -> Way:
    return Way(title, frozenset({*_EVERY_WAY, *further_options}))


# Every way accepts `time_limit`, though only the bound and the exact search use it.
_EVERY_WAY = ("budget", "exclude", "audience", "minimize", "resistance", "solver", "time_limit")
_PINS = ("pin_to", "strength")
_SCORING = (
    ("costs", "objective", "per_node", *_PINS),
    ("costs", "resistance_range"),
)

SIOP = _way("SIOP", "costs")
KNAPSACK = _way("The knapsack", "costs", "per_node")
CONVEX = _way("The convex search", "costs", "objective")
SEOP = _way("SEOP", "costs", *_PINS)
LAZY_GREEDY = tuple(_way("The lazy greedy", *it) for it in _SCORING)
ROBUST = _way("The robust search", "costs", "robust", "per_node", *_PINS)
OPTIMAL = (SIOP, KNAPSACK, CONVEX)  # The other ways of `siop` and `seop` are greedy.
EXACT = _way("The exact search", "costs", *_PINS)
RELEASED_SEOP = _way("The released SEOP", "costs", *_PINS)
RANKING = tuple(_way("A baseline or a plug-in", *options) for options in _SCORING)
GIVEN_PLAN = tuple(_way("A given plan", "plan", *options) for options in _SCORING)

# Extras that run on top of a way of planning. An add-on must honour the other options too.
ADD_ONS = {
    "certify": _way("The bound", "costs", "plan", *_PINS),
    "why": _way(
        "Splitting gains", "costs", "plan", "per_node", "robust", "resistance_range", *_PINS
    ),
    "accounting": _way("The released accounting"),
}


def options_in_use(campaign: Campaign) -> list[str]:
    """The options that are not at their defaults, in the order of their declaration."""
    declared = options_of(campaign)

    def is_in_use(name: str, default: object) -> bool:
        value = getattr(campaign, name)
        if name == "objective":
            return not is_plain(value)
        if declared[name].form == "flag":
            return bool(value)
        return value is not None and (default is None or value != default)

    options = (field for field in fields(campaign) if field.name in declared)
    return [field.name for field in options if is_in_use(field.name, field.default)]


def way_for(ways: Sequence[Way], options: Collection[str]) -> Way | None:
    """The first of `ways` that honours all the options, if any does and every add-on does too."""
    plain = set(options) - set(ADD_ONS)
    if any(not plain <= ADD_ONS[name].honours for name in ADD_ONS if name in options):
        return None
    return next((way for way in ways if plain <= way.honours), None)


def conflicts(ways: Sequence[Way], options: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The sets of these options that no way honours together, the smallest first."""
    for size in range(1, len(options) + 1):
        yield from (some for some in combinations(options, size) if not way_for(ways, some))


def check_ways(
    method: str, ways: Sequence[Way], options: Sequence[str], spell: Callable[[str], str]
) -> Way:
    """Return the way that honours the options, or raise, naming the smallest set that clashes."""
    if way := way_for(ways, options):
        return way
    *others, last = map(spell, next(conflicts(ways, options)))
    rest = " and ".join(others) or f"the method {method}"
    raise OpmaxError(f"{last} does not go with {rest}. Remove one.")
