"""Matching files of opinions, prices, audiences and exclusions to a network, by label."""

import logging
from collections import Counter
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
from opmax.model.estimation import Estimate, estimate, notes_on
from opmax.model.network import Network, better_names, labels_at, positions, with_isolated
from opmax.model.values import RANGES
from opmax.options import NEIGHBOURS, Campaign, NodeFile, Picks, Reading

log = logging.getLogger("opmax")


@dataclass(frozen=True)
class Attached:
    """A network and what files say about it: opinion sets by name, and the campaign's values."""

    network: Network
    opinions: dict[str, Estimate]
    values: dict[str, Vector | Picks]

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
    numbers = {name: file for name, file in files.items() if file.kind}
    tables = {
        id(file): read_node_table(file, reading, positions(network))
        for file in (*opinions.values(), *numbers.values())
    }
    network, brought_by = _joined(network, list(tables.values()))
    found = Attached(network, {}, {})

    def in_order(file: NodeFile) -> Vector:
        return _in_order(network, tables[id(file)], file, brought_by)

    measured = {name: in_order(file) for name, file in opinions.items()}
    for name, file in numbers.items():
        found.values[name] = _with_default(network, in_order(file), file, tables[id(file)].source)
    for name, file in opinions.items():
        found.opinions[name] = estimate(
            network, measured[name], file.fill, file.expressed, found.into(campaign)
        )
        tables[id(file)].source.notes.extend(notes_on(found.opinions[name]))
    for file in (*opinions.values(), *numbers.values()):
        _announce(tables[id(file)].source, counted(len(tables[id(file)].values), file.kind))
    if "exclude" in files:
        found.values["exclude"] = _read_exclusions(network, reading, files["exclude"])
    if "plan" in files:
        found.values["plan"] = _read_plan(network, reading, files["plan"])
    return found


def _announce(source: Source, what: str) -> None:
    """One line, or one for each note if they are long."""
    whole = "; ".join(parts := [what, *source.notes])
    for part in [whole] if len(whole) <= 160 else parts:
        log.info("%s: %s.", source.name, part)


def _joined(network: Network, tables: list[NodeTable]) -> tuple[Network, dict[str, str]]:
    """The network with the nodes that only the tables name, and the file that names each."""
    brought_by: dict[str, str] = {}
    for table in tables:
        _check_match(network, [*table.values, *table.unanswered], table.source, "nodes")
        if strangers := [label for label in table.values if label not in positions(network)]:
            joined = counted(len(strangers), "isolated node")
            table.source.notes.append(
                f"added {joined} that the network lacked ({first_few(strangers)})"
            )
            brought_by |= dict.fromkeys(strangers, table.source.name)
    return with_isolated(network, sorted(brought_by)), brought_by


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


def _fill_option(file: NodeFile) -> str:
    return f"--fill-{file.kind.split()[0]}"


def _in_order(
    network: Network, table: NodeTable, file: NodeFile, brought_by: dict[str, str]
) -> Vector:
    """The table's values, and NaN for those that the file's fill is to supply."""
    if file.fill is not None and file.fill not in NEIGHBOURS:
        number(file.fill, _fill_option(file), *RANGES[file.kind])
    if file.fill is None and (missing := [n for n in network.labels if n not in table.values]):
        who = f"{counted(len(missing), 'node')} ({first_few(missing)})"
        estimating = " VALUE, or estimate it with --fill-opinion neighbours" * (
            file.kind == "opinion"
        )
        raise _lacking(table, file.kind, missing, who, _fill_option(file) + estimating, brought_by)
    return np.array([table.values.get(label, np.nan) for label in network.labels])


def _with_default(network: Network, values: Vector, file: NodeFile, source: Source) -> Vector:
    if len(missing := np.flatnonzero(np.isnan(values))):
        values[missing] = file.fill
        who = f"{counted(len(missing), 'node')} ({first_few(labels_at(network, missing[:4]))})"
        source.notes.append(f"gave {money(values[missing[0]])} to {who}")
    return values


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


def _read_exclusions(network: Network, reading: Reading, file: NodeFile) -> list[str]:
    known = positions(network)
    labels, _, source = read_node_list(file, reading, known)
    _check_match(network, labels, source, "labels")
    if strangers := [label for label in labels if label not in known]:
        source.notes.append(
            f"warning: ignored {counted(len(strangers), 'label')} that the network lacks "
            f"({first_few(strangers)})"
        )
    labels = list(dict.fromkeys(label for label in labels if label in known))
    _announce(source, f"{counted(len(labels), 'node')} excluded")
    return labels


def _read_plan(network: Network, reading: Reading, file: NodeFile) -> Picks:
    """The nodes in order and, from a table that opmax wrote, the opinion that each was moved to."""
    labels, ends, source = read_node_list(file, reading, positions(network))
    _check_match(network, labels, source, "nodes")
    if strangers := [label for label in labels if label not in positions(network)]:
        raise source.error(f"the network has no {first_few(strangers)}. Correct or remove the row.")
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise source.error(f"the plan names {first_few(twice)} more than once. Keep one.")
    if not labels:
        raise source.error("the plan names no node. List them one a line, in order.")
    _announce(source, f"a plan of {counted(len(labels), 'node')}")
    return labels if ends is None else dict(zip(labels, ends, strict=True))
