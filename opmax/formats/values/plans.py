"""A given plan: its nodes in order, and the new opinion or resistance that its table gives each."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from opmax.formats.export import csv_bytes
from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, as_number
from opmax.formats.tables.headings import plain, words_of
from opmax.formats.values.list_columns import SETTINGS, Column
from opmax.formats.values.lists import NodeList, read_node_list
from opmax.linalg.types import Vector
from opmax.model.network import Network
from opmax.options import RESISTANCE_LIMITS, Campaign
from opmax.wording import first_few

_MEANINGS = {"to": "new opinions", "resistance": "new resistances"}


def read_plan(
    text: Source, network: Network, kind: str, campaign: Campaign, opinions: Iterable[Vector] = ()
) -> dict[str, Any]:
    """Values for the fields of a `Campaign`. `opinions` are any known internal ones."""
    plan = read_node_list(text, network, is_plan=True)
    labels = plan.labels
    if plan.unmatched:
        raise text.error(
            f"the network has no {first_few(plan.unmatched)}. Correct or remove the row."
        )
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise text.error(f"the plan names {first_few(twice)} more than once. Keep one.")
    if not labels:
        raise text.error("the plan names no node. List them one a line, in order.")
    used = _setting_columns(plan)
    numbers = {name: _numbers(plan, name, column) for name, column in used.items()}
    unused = [it for it in plan.others if it not in used.values() and not it.is_derived]
    places = [network._positions[label] for label in labels]
    are_pins = campaign.pin_to is not None or campaign.strength is not None
    are_pins |= any(np.allclose(numbers.get("to", np.nan), it[places]) for it in opinions)
    _refuse_possible_settings(text, unused, used, kind, are_pins and not campaign.resistance_range)
    text.ignore([column.heading for column in unused if column.heading], "column")
    _note_order(plan)
    ends = numbers.get("resistance", None if campaign.resistance_range else numbers.get("to"))
    values: dict[str, Any] = {"plan": dict(zip(labels, ends, strict=True)) if ends else labels}
    if ends and "resistance" in numbers and not campaign.resistance_range:
        values |= {"resistance_range": (min(ends), max(ends)), "resistance_range_from_plan": True}
    return values


def read_plan_frame(
    frame: Any, network: Network, kind: str, campaign: Campaign, opinions: Vector
) -> dict[str, Any]:
    """`read_plan` for a DataFrame, such as `Plan.to_frame` gives."""
    if frame.empty and "node" in frame:  # opmax's own plan may pick nobody.
        return {"plan": []}
    frame = frame.reset_index(drop=frame.index.name is None).rename(columns=str)
    text = Source("The plan's DataFrame", csv_bytes(frame), is_csv=True, line_word="")
    values = read_plan(text, network, kind, campaign, [opinions])
    for notice in text.notices(""):
        if notice.note.is_warning:
            notice.log()
    return values


def _setting_columns(plan: NodeList) -> dict[str, Column]:
    """The column for each of SETTINGS that the table has, preferring one with numbers."""
    found = {}
    for name in SETTINGS:
        columns = [column for column in plan.others if column.setting == name]
        if columns:
            found[name] = max(columns, key=lambda column: column.has_numbers)
    return found


def _numbers(plan: NodeList, name: str, column: Column) -> list[float]:
    assert plan.key is not None
    text, reader = plan.table.text, NumberColumn(f'value of "{name}"', plan.table.separator)
    numbers = []
    for node, cell, line in zip(plan.key.cells, column.cells, column.lines, strict=True):
        if not node:
            raise text.error("the node is missing. Fill it in, or remove the row.", line)
        try:
            numbers.append(reader.read(cell))
        except ValueError as cause:
            raise text.error(f"{cause}. Write a number.", line) from None
    return numbers


def _refuse_possible_settings(
    text: Source, unused: Sequence[Column], used: dict[str, Column], kind: str, are_pins: bool
) -> None:
    """Refuse an unknown column that may say what is done to the nodes.

    `are_pins` says that the plan pins its nodes, and so needs no column of resistances.
    """
    for column in unused:
        for name in set(used) & set(words_of(column.heading)):
            if _is_within(column, -1, 1) and column.cells != used[name].cells:
                raise text.error(
                    f"{used[name].title} and {column.title} could each hold the "
                    f"{_MEANINGS[name]}. Remove one."
                )
        missing = None
        if kind == "iop":
            is_possible = column.has_numbers or (plain(column.heading) == "to" and column.filled)
            missing = "to" if is_possible and "to" not in used else None
        elif "resistance" not in used:
            if not are_pins and _is_within(column, *RESISTANCE_LIMITS):
                missing = "resistance"
            elif "to" not in used and _is_within(column, -1, 1):
                missing = "to"
        if missing:
            raise text.error(
                f"{column.title} ({first_few(column.filled)}) may hold the {_MEANINGS[missing]}. "
                f'If so, give them as numbers under the heading "{missing}", with the nodes under '
                '"node". If not, remove the column.'
            )


def _is_within(column: Column, low: float, high: float) -> bool:
    numbers = (number for number in map(as_number, column.filled) if number is not None)
    return column.has_numbers and all(low <= number <= high for number in numbers)


def _note_order(plan: NodeList) -> None:
    for column in plan.others:
        steps = [step for step in map(as_number, column.filled) if step is not None]
        if column.is_derived and column.counts_rows and steps != sorted(steps):
            plan.table.text.note(f"took the picks in the order of the rows, not by {column.title}")
