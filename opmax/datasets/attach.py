"""Matching files of opinions, prices, audiences and exclusions to a network, by label."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from opmax.errors import OpmaxError, counted, first_few, money
from opmax.formats.node_lists import read_node_list
from opmax.formats.node_tables import NodeTable, Repeated, read_node_table
from opmax.linalg.types import Vector
from opmax.model.network import Network, positions, with_isolated
from opmax.model.values import RANGES, number

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class ValueFile:
    """A file with one number a node, of a `kind` in RANGES, and how to read it."""

    path: str | Path
    kind: str
    columns: str | Sequence[str | int] | None = None
    fill: float | None = None
    repeated: Repeated = "error"
    scale: tuple[float, float] | None = None


def attach(network: Network, files: Mapping[str, ValueFile]) -> tuple[Network, dict[str, Vector]]:
    """The network, joined by the nodes that only the files name, and each file's values on it."""
    if not files:
        return network, {}
    known, tables = positions(network), {}
    for key, file in files.items():
        tables[key] = table = read_node_table(
            file.path,
            file.kind,
            known,
            columns=file.columns,
            repeated=file.repeated,
            scale=file.scale,
        )
        strangers = [label for label in table.values if label not in known]
        if len(strangers) == len(table.values):
            raise OpmaxError(
                f"{table.name}: none of its nodes ({first_few(strangers)}) is in the network "
                f"({first_few(network.labels)}). Spell the labels alike in both files."
            )
        if strangers:
            joined = counted(len(strangers), "isolated node")
            table.notes.append(f"added {joined} that the network lacked ({first_few(strangers)})")
    new = {label for table in tables.values() for label in table.values if label not in known}
    network = with_isolated(network, sorted(new))
    return network, {key: _in_order(network, tables[key], file) for key, file in files.items()}


def _in_order(network: Network, table: NodeTable, file: ValueFile) -> Vector:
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


def read_exclusions(network: Network, path: str | Path) -> list[str]:
    """The labels in a file of nodes that cannot be approached."""
    labels, notes = read_node_list(path, positions(network))
    log.info("%s: %s.", path, "; ".join([f"{counted(len(labels), 'node')} excluded", *notes]))
    return labels
