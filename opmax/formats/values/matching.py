"""Matching files of opinions, prices, audiences and exclusions to a network, by label."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.formats.decision import Decider
from opmax.formats.networks.edges import OWN_ATTRIBUTES
from opmax.formats.questions import Changes
from opmax.formats.source import Source, ignore_together
from opmax.formats.unpacking import read_file
from opmax.formats.values.columns import Reread
from opmax.formats.values.lists import NodeList, open_list, read_node_list
from opmax.formats.values.plans import read_plan
from opmax.formats.values.value_tables import NodeTable, check_node_file, read_node_table
from opmax.linalg.types import Vector
from opmax.model.estimation import Estimate, estimate
from opmax.model.network import (
    Network,
    counts_in_words,
    labels_at,
    with_isolated,
    with_node_details,
    with_notes,
)
from opmax.notes import Notice, notices
from opmax.options import NEIGHBOURS, Campaign, NodeFile, Reading, setting
from opmax.wording import counted, first_few, listed, money, quoted


@dataclass(frozen=True)
class Attached:
    """A network and what files say about it: opinion sets by name, and the campaign's values."""

    network: Network
    opinions: dict[str, Estimate]
    values: dict[str, Any]  # For the fields of a `Campaign`.
    notices: list[Notice]  # How the files were read, a line each.
    sides: str  # What the first opinion set's file says of "for" and "against".
    is_estimated: bool  # Whether any opinions are to be filled from neighbours, or fitted.

    def into(self, campaign: Campaign) -> Campaign:
        """`campaign` with values in place of its files."""
        return replace(campaign, **self.values)


def files_in(campaign: Campaign) -> dict[str, NodeFile]:
    """The options that are given as files."""
    return {name: value for name, value in vars(campaign).items() if isinstance(value, NodeFile)}


def attach(
    name: str,
    open_network: Callable[[Changes], Network],
    reading: Reading,
    opinions: Mapping[str, NodeFile],
    campaign: Campaign,
    decider: Decider,
    kind: str = "",
) -> Attached:
    """Read every file. Nodes that only a node table names are added to the network.

    `open_network(options)` gives the network called `name`, read with those further options.
    `kind` is the problem that a given plan is for.
    """
    numbers = {name: file for name, file in files_in(campaign).items() if file.kind}
    wanted = [*opinions.values(), *numbers.values()]
    for file in wanted:
        check_node_file(file)
    with decider:
        network = open_network({})
        sources = [read_file(file.path, file.kind) for file in wanted]

        def read_all() -> list[tuple[NodeTable, NodeFile]]:
            reader = partial(read_node_table, network=network, reading=reading)
            return [decider.read(*pair, reader) for pair in zip(sources, wanted, strict=True)]

        try:
            tables = read_all()
        except Reread as reread:
            reading, network = replace(reading, **reread.options), open_network(reread.options)
            tables = read_all()
            tables[0][0].source.note(reread.reason)
        if options := decider.ask_aside():
            network = open_network(options)
    sources = [table.source for table, _ in tables]
    ignore_together([decider.sources[""], *sources])
    if (of_network := decider.sources[""].found).ignored:
        network = with_notes(network, of_network.notes)
    told = notices(name, counts_in_words(network), network._notes)
    is_estimated = any(f.expressed or f.fill in NEIGHBOURS for _, f in tables)
    network, brought_by = _joined(network, [table for table, _ in tables], reading)
    sides = sources[0].found.sides if opinions else ""
    found = Attached(network, {}, {}, told, sides, is_estimated)
    for option, (table, file) in zip(numbers, tables[len(opinions) :], strict=True):
        found.values[option] = _with_default(
            network, _table_in_node_order(network, table, file, brought_by), file, table.source
        )
    for key, (table, file) in zip(opinions, tables, strict=False):
        measured = _table_in_node_order(network, table, file, brought_by)
        found.opinions[key] = estimate(
            network, measured, file.fill, file.expressed, found.into(campaign)
        )
        table.source.found.notes.extend(found.opinions[key]._notes)
    for table, file in tables:
        told += table.source.notices(counted(len(table.values), file.kind))
    _attach_lists(found, reading, campaign, kind)
    return found


def _attach_lists(found: Attached, reading: Reading, campaign: Campaign, kind: str) -> None:
    files = files_in(campaign)
    if "exclude" in files:
        text = open_list(files["exclude"], reading)
        _attach_exclusions(found, text, read_node_list(text, found.network))
    if "plan" in files:
        text = open_list(files["plan"], reading)
        opinions = [estimate.internal for estimate in found.opinions.values()]
        found.values.update(read_plan(text, found.network, kind, campaign, opinions))
        found.notices.extend(
            text.notices(f"a plan of {counted(len(found.values['plan']), 'node')}")
        )


def _joined(
    network: Network, tables: list[NodeTable], reading: Reading
) -> tuple[Network, dict[str, str]]:
    """Add names and the nodes that only tables have. Also return each added node's file."""
    brought_by: dict[str, str] = {}
    for table in tables:
        if strangers := [label for label in table.values if label not in network._positions]:
            joined = counted(len(strangers), "isolated node")
            table.source.note(f"added {joined} that the network lacked ({first_few(strangers)})")
            brought_by |= dict.fromkeys(strangers, table.source.name)
    names = next((table.names for table in tables if table.names is not None), None)
    if names is None:
        check_names(network, reading, [heading for table in tables for heading in table.headings])
    network = with_isolated(network, sorted(brought_by))
    if names is not None:
        network = with_node_details(
            network, [names.get(label, "") for label in network.labels], network._attributes
        )
    return network, brought_by


def check_names(network: Network, reading: Reading, headings: list[str]) -> None:
    """Refuse a --names that matches no attribute of the network and no column of a table."""
    if reading.names and network.names is None:
        known = [
            *filter(None, headings),
            *(name for name in network._attributes if name not in OWN_ATTRIBUTES),
        ]
        remedy = f"Choose from: {listed(known, 20)}" if known else "Give a node table that has it"
        raise OpmaxError(
            f"There is no column or attribute {quoted(reading.names)} for "
            + setting("names")
            + f". {remedy}."
        )


def _table_in_node_order(
    network: Network, table: NodeTable, file: NodeFile, brought_by: dict[str, str]
) -> Vector:
    """The table's values, and NaN for those that the file's fill is to supply."""
    if file.fill is None and (
        missing := [label for label in brought_by if label not in table.values]
    ):
        raise OpmaxError(
            f"{brought_by[missing[0]]} names {counted(len(missing), 'node')} "
            f"({first_few(missing)}) that neither the network nor {table.source.name} has. "
            "Correct or remove the row, "
            f"or give a default {file.kind} with " + file.flag("fill") + "."
        )
    return np.array([table.values.get(label, np.nan) for label in network.labels])


def _with_default(network: Network, values: Vector, file: NodeFile, source: Source) -> Vector:
    if len(missing := np.flatnonzero(np.isnan(values))):
        values[missing] = file.fill
        who = f"{counted(len(missing), 'node')} ({first_few(labels_at(network, missing))})"
        source.note(f"gave {money(values[missing[0]])} to {who}")
    return values


def _attach_exclusions(found: Attached, text: Source, excluded: NodeList) -> None:
    """Store the exclusions. An unknown label only warns, as the list may cover other networks."""
    text.ignore(
        [it.heading for it in excluded.others if it.heading and not it.is_derived], "column"
    )
    if excluded.unmatched:
        text.warn(
            f"ignored {counted(len(excluded.unmatched), 'label')} that the network lacks "
            f"({first_few(excluded.unmatched)}), so whoever is meant can still be picked"
        )
    labels = found.values["exclude"] = list(dict.fromkeys(excluded.labels))
    found.notices.extend(text.notices(f"{counted(len(labels), 'node')} excluded"))
