"""What a run's budget is and what it counts, in words for captions and axes."""

from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from opmax.experiments.config.grid import values_of
from opmax.experiments.config.schema import config_by_dataset, is_share
from opmax.report.display import dataset_title
from opmax.wording import joined, money

MOST_PHRASES = 3
Config = dict[str, Any]  # Resolved, as in a manifest.


class Unit(NamedTuple):
    """What a budget counts, the format of an amount, and what a percentage budget is a share of."""

    name: str
    amount: str
    whole: str


NODES = Unit("nodes", "{} nodes", "the nodes")
MONEY = Unit("money", "{} in money", "the price of all nodes")
CHANGE = Unit("opinion change", "{} in opinion change", "the number of nodes, in opinion change")


def _units(config: Config) -> list[Unit]:
    """One data set's unit at each point of the grid, in order."""
    settings = product(values_of(config.get("costs")), values_of(config.get("per_node")))
    is_iop = config["problem"] == "iop"
    return [
        MONEY if costs is not None else CHANGE if is_iop and not per_node else NODES
        for costs, per_node in settings
    ]


def _phrase(config: Config) -> str:
    budget, units = config["budget"], list(dict.fromkeys(_units(config)))
    if budget is None:
        return "the plan's cost"
    if isinstance(budget, list):
        return f"budgets that count {joined((unit.name for unit in units), 'or')}"
    if is_share(budget):
        return f"a budget of {budget} of {joined((unit.whole for unit in units), 'or of')}"
    amounts = (
        "1 node" if (budget, unit) == (1, NODES) else unit.amount.format(money(budget))
        for unit in units
    )
    return f"a budget of {joined(amounts, 'or')}"


def budget_in_words(config: Config) -> str:
    """What follows "at" in a caption, as in "a budget of 50 nodes"."""
    each = config_by_dataset(config)
    datasets = defaultdict(list)
    for name, own in each.items():
        datasets[_phrase(own)].append(dataset_title(name))
    if len(datasets) == 1:
        return next(iter(datasets))
    if len(each) > MOST_PHRASES:
        names = dict.fromkeys(unit.name for own in each.values() for unit in _units(own))
        return f"each data set's own budget, which counts {joined(names, 'or')}"
    return ", and at ".join(f"{it} for {joined(names, 'and')}" for it, names in datasets.items())


def budget_label(config: Config, dataset: str) -> str:
    """The label of a budget axis. Figures fix a grid's other axes at their last values."""
    return f"Budget ({_units(config_by_dataset(config)[dataset])[-1].name})"
