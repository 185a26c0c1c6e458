"""Matching files of opinions, prices, audiences and exclusions to a network, by label."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from opmax.errors import OpmaxError, counted, first_few, listed, money, quoted
from opmax.formats.decision import Decider
from opmax.formats.networks.edges import OWN_ATTRIBUTES
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.unpacking import read_file
from opmax.formats.values.key_column import Reread
from opmax.formats.values.lists import read_node_list
from opmax.formats.values.tables import NodeTable, check_node_file, read_node_table
from opmax.linalg.types import Vector
from opmax.model.estimation import Estimate, estimate, notes_on
from opmax.model.network import (
    Network,
    describe,
    described,
    labels_at,
    node_attributes,
    positions,
    with_isolated,
)
from opmax.options import NEIGHBOURS, Campaign, NodeFile, Picks, Reading


@dataclass(frozen=True)
class Attached:
    """A network and what files say about it: opinion sets by name, and the campaign's values."""

    network: Network
    opinions: dict[str, Estimate]
    values: dict[str, Vector | Picks]
    as_read: str  # The network's counts and notes, before any table added to it.
    notices: list[str]  # How the other files were read, a sentence each.
    is_estimated: bool  # Whether any opinions are to be filled from neighbours, or fitted.

    def into(self, campaign: Campaign) -> Campaign:
        """`campaign` with values in place of its files."""
        values: Any = self.values
        return replace(campaign, **values)


def files_in(campaign: Campaign) -> dict[str, NodeFile]:
    """The options that are given as files."""
    return {name: value for name, value in vars(campaign).items() if isinstance(value, NodeFile)}


def attach(
    open_network: Callable[[Changes], Network],
    reading: Reading,
    opinions: Mapping[str, NodeFile],
    campaign: Campaign,
    decider: Decider,
) -> Attached:
    """Read every file. The network is joined by the nodes that only its tables name.

    `open_network(options)` gives the network, read with those further options.
    """
    files = files_in(campaign)
    numbers = {name: file for name, file in files.items() if file.kind}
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
    as_read = describe(network)
    is_estimated = any(f.expressed or f.fill in NEIGHBOURS for _, f in tables)
    network, brought_by = _joined(network, [table for table, _ in tables], reading)
    found = Attached(network, {}, {}, as_read, [], is_estimated)
    for name, (table, file) in zip(numbers, tables[len(opinions) :], strict=True):
        found.values[name] = _with_default(
            network, _in_order(network, table, file, brought_by), file, table.source
        )
    for name, (table, file) in zip(opinions, tables, strict=False):
        measured = _in_order(network, table, file, brought_by)
        found.opinions[name] = estimate(
            network, measured, file.fill, file.expressed, found.into(campaign)
        )
        table.source.found.notes.extend(notes_on(found.opinions[name]))
    for table, file in tables:
        found.notices.extend(_notices(table.source, counted(len(table.values), file.kind)))
    for name, read in (("exclude", _read_exclusions), ("plan", _read_plan)):
        if name in files:
            found.values[name], notices = read(network, reading, files[name])
            found.notices.extend(notices)
    return found


def _notices(source: Source, what: str) -> list[str]:
    """One line, or one for each note if they are long."""
    whole = "; ".join(parts := [what, *map(str, source.found.notes)])
    return [f"{source.name}: {part}." for part in ([whole] if len(whole) <= 160 else parts)]


def _joined(
    network: Network, tables: list[NodeTable], reading: Reading
) -> tuple[Network, dict[str, str]]:
    """The network with its names and the nodes that only tables have, and the file of each."""
    brought_by: dict[str, str] = {}
    for table in tables:
        if strangers := [label for label in table.values if label not in positions(network)]:
            joined = counted(len(strangers), "isolated node")
            table.source.note(f"added {joined} that the network lacked ({first_few(strangers)})")
            brought_by |= dict.fromkeys(strangers, table.source.name)
    names = next((table.names for table in tables if table.names is not None), None)
    if names is None:
        check_names(network, reading, [heading for table in tables for heading in table.headings])
    network = with_isolated(network, sorted(brought_by))
    if names is not None:
        network = described(
            network, [names.get(label, "") for label in network.labels], node_attributes(network)
        )
    return network, brought_by


def check_names(network: Network, reading: Reading, headings: list[str]) -> None:
    """Refuse a choice of names that neither the network's file nor a table has met."""
    if reading.names and network.names is None:
        known = [
            *filter(None, headings),
            *(name for name in node_attributes(network) if name not in OWN_ATTRIBUTES),
        ]
        remedy = f"Choose from: {listed(known, 20)}" if known else "Give a node table that has it"
        raise OpmaxError(
            f"There is no column or attribute {quoted(reading.names)} for --names. {remedy}."
        )


def _in_order(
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
            f"or give a default {file.kind} with --fill-{file.kind.split()[0]}."
        )
    return np.array([table.values.get(label, np.nan) for label in network.labels])


def _with_default(network: Network, values: Vector, file: NodeFile, source: Source) -> Vector:
    if len(missing := np.flatnonzero(np.isnan(values))):
        values[missing] = file.fill
        who = f"{counted(len(missing), 'node')} ({first_few(labels_at(network, missing[:4]))})"
        source.note(f"gave {money(values[missing[0]])} to {who}")
    return values


def _read_list(
    network: Network, reading: Reading, file: NodeFile
) -> tuple[list[str], list[float] | None, Source]:
    """A list of nodes, which may call them by their names where no label is meant."""
    known = {label: label for label in network.labels}
    counts = Counter(network.names or ())
    named = zip(network.names or (), network.labels, strict=False)
    known = {name: label for name, label in named if name and counts[name] == 1} | known
    cells, ends, source = read_node_list(file, reading, known)
    if cells and not any(cell in known for cell in cells):
        raise source.error(
            f"none of its labels ({first_few(cells)}) is in the network "
            f"({first_few(network.labels)}). Spell the labels alike in both files."
        )
    return [known.get(cell, cell) for cell in cells], ends, source


def _read_exclusions(network: Network, reading: Reading, file: NodeFile) -> tuple[Picks, list[str]]:
    (labels, _, source), known = _read_list(network, reading, file), positions(network)
    if strangers := [label for label in labels if label not in known]:
        source.warn(
            f"ignored {counted(len(strangers), 'label')} that the network lacks "
            f"({first_few(strangers)})"
        )
    labels = list(dict.fromkeys(label for label in labels if label in known))
    return labels, _notices(source, f"{counted(len(labels), 'node')} excluded")


def _read_plan(network: Network, reading: Reading, file: NodeFile) -> tuple[Picks, list[str]]:
    """The nodes in order and, from a table that opmax wrote, the opinion that each was moved to."""
    labels, ends, source = _read_list(network, reading, file)
    if strangers := [label for label in labels if label not in positions(network)]:
        raise source.error(f"the network has no {first_few(strangers)}. Correct or remove the row.")
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise source.error(f"the plan names {first_few(twice)} more than once. Keep one.")
    if not labels:
        raise source.error("the plan names no node. List them one a line, in order.")
    picks = labels if ends is None else dict(zip(labels, ends, strict=True))
    return picks, _notices(source, f"a plan of {counted(len(labels), 'node')}")
