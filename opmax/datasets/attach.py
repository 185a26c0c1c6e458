"""Matching files of opinions, prices, audiences and exclusions to a network, by label."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from opmax.declaring import number
from opmax.errors import OpmaxError, counted, first_few, money, quoted
from opmax.formats.source import Source
from opmax.formats.values.lists import read_node_list
from opmax.formats.values.tables import NodeTable, read_node_table
from opmax.linalg.types import Vector
from opmax.model.network import Network, better_names, positions, with_isolated
from opmax.model.values import RANGES
from opmax.options import Campaign, NodeFile, Reading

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


def attach(
    network: Network, reading: Reading, opinions: Mapping[str, NodeFile], campaign: Campaign
) -> Attached:
    """Read every file. The network is joined by the nodes that only its tables name."""
    files = files_in(campaign)
    tables = [*opinions.values(), *(file for file in files.values() if file.kind)]
    network, vectors = _read_tables(network, reading, tables)
    in_turn = iter(vectors)
    return Attached(
        network,
        {name: next(in_turn) for name in opinions},
        {
            name: next(in_turn) if file.kind else _read_list(network, reading, file)
            for name, file in files.items()
        },
    )


def _read_tables(
    network: Network, reading: Reading, files: list[NodeFile]
) -> tuple[Network, list[Vector]]:
    if not files:
        return network, []
    known, brought_by = positions(network), dict[str, str]()
    tables = [read_node_table(file, reading, known) for file in files]
    for table in tables:
        _check_match(network, [*table.values, *table.unanswered], table.source, "nodes")
        if strangers := [label for label in table.values if label not in known]:
            joined = counted(len(strangers), "isolated node")
            table.source.notes.append(
                f"added {joined} that the network lacked ({first_few(strangers)})"
            )
            brought_by |= dict.fromkeys(strangers, table.source.name)
    network = with_isolated(network, sorted(brought_by))
    return network, [
        _in_order(network, table, file, brought_by)
        for table, file in zip(tables, files, strict=True)
    ]


def _check_match(network: Network, labels: list[str], source: Source, noun: str) -> None:
    """Refuse a file that calls the nodes by other names than the network does."""
    if attribute := better_names(network, set(labels)):
        raise source.error(
            f"its {noun} ({first_few(labels)}) match the network's attribute {quoted(attribute)} "
            f"better than its labels ({first_few(network.labels)}). Say --labels {attribute} "
            "or, to keep the labels, name their attribute."
        )
    if labels and not any(label in positions(network) for label in labels):
        raise source.error(
            f"none of its {noun} ({first_few(labels)}) is in the network "
            f"({first_few(network.labels)}). Spell the labels alike in both files."
        )


def _in_order(
    network: Network, table: NodeTable, file: NodeFile, brought_by: dict[str, str]
) -> Vector:
    option, fill, source = f"--fill-{file.kind.split()[0]}", 0.0, table.source
    if file.fill is not None:
        fill = number(file.fill, option, *RANGES[file.kind])
    if missing := [label for label in network.labels if label not in table.values]:
        who = f"{counted(len(missing), 'node')} ({first_few(missing)})"
        if file.fill is None:
            raise _lacking(table, file.kind, missing, who, option, brought_by)
        source.notes.append(f"gave {money(fill)} to {who}")
    log.info(
        "%s: %s.", source.name, "; ".join([counted(len(table.values), file.kind), *source.notes])
    )
    return np.array([table.values.get(label, fill) for label in network.labels])


def _lacking(
    table: NodeTable,
    kind: str,
    missing: list[str],
    who: str,
    option: str,
    brought_by: dict[str, str],
) -> OpmaxError:
    """The error for nodes without a value, which may be another file's fault."""
    if all(label in brought_by for label in missing):
        return OpmaxError(
            f"{brought_by[missing[0]]} names {who} that neither the network nor "
            f"{table.source.name} "
            f"has. Correct or remove the row, or give a default {kind} with {option}."
        )
    for label in missing:
        if label in table.unanswered:
            line, cell = table.unanswered[label]
            cause = f"the {kind} {quoted(cell)} is no answer" if cell else f"the {kind} is missing"
            return table.source.error(
                f"{cause}, and there is none for {who}. Give a default with {option}.", line
            )
    return table.source.error(
        f"no {kind} for {who}. Add the rows, or give a default with {option}."
    )


def _read_list(network: Network, reading: Reading, file: NodeFile) -> list[str]:
    known = positions(network)
    labels, source = read_node_list(file, reading, known)
    _check_match(network, labels, source, "labels")
    if strangers := [label for label in labels if label not in known]:
        source.notes.append(
            f"warning: ignored {counted(len(strangers), 'label')} that the network lacks "
            f"({first_few(strangers)})"
        )
    labels = list(dict.fromkeys(label for label in labels if label in known))
    log.info(
        "%s: %s.",
        source.name,
        "; ".join([f"{counted(len(labels), 'node')} excluded", *source.notes]),
    )
    return labels
