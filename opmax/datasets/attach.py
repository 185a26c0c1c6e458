"""Matching files of opinions, prices, audiences and exclusions to a network, by label."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from opmax.declaring import number
from opmax.errors import OpmaxError, counted, first_few, money
from opmax.formats.values.lists import read_node_list
from opmax.formats.values.tables import NodeTable, read_node_table
from opmax.linalg.types import Vector
from opmax.model.network import Network, positions, with_isolated
from opmax.model.values import RANGES
from opmax.options import Campaign, NodeFile

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class Attached:
    """A network and what files say about it: opinion sets by name, and the campaign's values."""

    network: Network
    opinions: dict[str, Vector]
    values: dict[str, Vector | list[str]]

    def into(self, campaign: Campaign) -> Campaign:
        """`campaign` with values in place of its files."""
        values: Any = self.values
        return replace(campaign, **values)


def files_in(campaign: Campaign) -> dict[str, NodeFile]:
    """The options that are given as files."""
    return {name: value for name, value in vars(campaign).items() if isinstance(value, NodeFile)}


def attach(network: Network, opinions: Mapping[str, NodeFile], campaign: Campaign) -> Attached:
    """Read every file. The network is joined by the nodes that only its tables name."""
    files = files_in(campaign)
    tables = [*opinions.values(), *(file for file in files.values() if file.kind)]
    network, vectors = _read_tables(network, tables)
    in_turn = iter(vectors)
    return Attached(
        network,
        {name: next(in_turn) for name in opinions},
        {
            name: next(in_turn) if file.kind else _read_list(network, file)
            for name, file in files.items()
        },
    )


def _read_tables(network: Network, files: list[NodeFile]) -> tuple[Network, list[Vector]]:
    if not files:
        return network, []
    known, tables = positions(network), []
    for file in files:
        tables.append(table := read_node_table(file, known))
        strangers = [label for label in table.values if label not in known]
        if len(strangers) == len(table.values):
            raise OpmaxError(
                f"{table.name}: none of its nodes ({first_few(strangers)}) is in the network "
                f"({first_few(network.labels)}). Spell the labels alike in both files."
            )
        if strangers:
            joined = counted(len(strangers), "isolated node")
            table.notes.append(f"added {joined} that the network lacked ({first_few(strangers)})")
    new = {label for table in tables for label in table.values if label not in known}
    network = with_isolated(network, sorted(new))
    return network, [_in_order(network, *pair) for pair in zip(tables, files, strict=True)]


def _in_order(network: Network, table: NodeTable, file: NodeFile) -> Vector:
    option, fill = f"--fill-{file.kind.split()[0]}", 0.0
    if file.fill is not None:
        fill = number(file.fill, option, *RANGES[file.kind])
    if missing := [label for label in network.labels if label not in table.values]:
        who = f"{counted(len(missing), 'node')} ({first_few(missing)})"
        if file.fill is None:
            raise OpmaxError(
                f"{table.name}: no {file.kind} for {who}. "
                f"Add the rows, or give a default with {option}."
            )
        table.notes.append(f"gave {money(fill)} to {who}")
    log.info(
        "%s: %s.", table.name, "; ".join([counted(len(table.values), file.kind), *table.notes])
    )
    return np.array([table.values.get(label, fill) for label in network.labels])


def _read_list(network: Network, file: NodeFile) -> list[str]:
    labels, notes = read_node_list(file.path, positions(network))
    log.info("%s: %s.", file.path, "; ".join([f"{counted(len(labels), 'node')} excluded", *notes]))
    return labels
