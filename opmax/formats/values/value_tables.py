"""Tables with one number a node: opinions, prices, audience weights and resistances."""

from contextlib import suppress
from dataclasses import dataclass

from opmax.errors import OpmaxError
from opmax.formats.networks.doubts import look_alikes
from opmax.formats.networks.edges import IF_HEADING
from opmax.formats.questions import Blank, Choice
from opmax.formats.source import Source
from opmax.formats.tables.headings import name_column
from opmax.formats.tables.rows import (
    Layout,
    by_number,
    check_choice,
    column_title,
    note_title,
    parse_columns,
)
from opmax.formats.values.columns import Keys, Reread, find_keys, find_value, row_order
from opmax.formats.values.converting import open_values
from opmax.formats.values.node_rows import ROW, NodeRows, node_rows
from opmax.formats.values.numbers import NodeValue, about_nodes, values_of
from opmax.model.network import Network
from opmax.model.values import RANGES
from opmax.option_spec import number
from opmax.options import NEIGHBOURS, NodeFile, Reading
from opmax.wording import counted, first_few, listed, printable, quoted


@dataclass(frozen=True)
class NodeTable:
    """The values by label, and the nodes' names if the table has a column of them."""

    source: Source
    values: dict[str, float]
    names: dict[str, str] | None
    headings: list[str]


def check_node_file(file: NodeFile) -> None:
    """Refuse options that are wrong whatever the file holds."""
    check_choice(
        parse_columns(file.columns), file.flag("columns"), (1, 2), f"the node and the {file.kind}"
    )
    if file.header is not None:
        number(file.header, file.flag("header"), 0, 100)
    if file.range:
        number(file.range[0], "The low end of " + file.flag("range"), -1e100)
        least = file.range[0] + max(abs(file.range[0]), 1) * 1e-9
        number(file.range[1], "The high end of " + file.flag("range"), least)
    if file.fill is not None and file.fill not in NEIGHBOURS:
        number(file.fill, file.flag("fill"), *RANGES[file.kind])


def read_node_table(
    source: Source, file: NodeFile, network: Network, reading: Reading
) -> NodeTable:
    """Read a file whose kind is in RANGES against the network."""
    text = open_values(source, file, reading)
    text.check_parts_used()
    try:
        found, key, value, name = _layout(text, file, network, reading)
    except OpmaxError as error:
        raise text.or_other_sheet(error) from None
    known = network._positions
    headings = found.headings
    used = [i for i in (key, value) if i is not None]
    layout = Layout.of(found.table, headings, found.rows, used, file.flag("columns"), file.columns)
    for row in found.rows:
        layout.check_surplus(row)
    layout.check_comments(known)
    labels = _labels(found, key, network)
    _report_layout(found, key, value, name)
    rows = found.rows[-len(labels) :]  # Skip the header 0 that pandas gives a bare list.
    entries = [
        NodeValue(row.line, label, row.cell(value)) for row, label in zip(rows, labels, strict=True)
    ]
    entries = about_nodes(entries, known, text)
    values = values_of(entries, file, text, found.table.separator)
    if text.found.sides:
        heading = "".join(headings[value : value + 1])
        place = f'the column "{printable(heading)}" of {text.name}' if heading else text.name
        text.found.sides = f"In {place}, {text.found.sides}."
    text.found.facts["Matches"] = (
        f"{sum(n in known for n in values):,} of {counted(len(known), 'node')}"
    )
    if file.fill is None:
        _check_complete(text, network, entries, values)
    names = None if name is None else dict(zip(labels, found.columns[name], strict=False))
    return NodeTable(text, values, names, headings)


def _layout(
    text: Source, file: NodeFile, network: Network, reading: Reading
) -> tuple[NodeRows, int | None, int, int | None]:
    """The rows, and the columns of the key, the value and the names."""
    key_name, value_name = ["", "", *parse_columns(file.columns)][-2:]
    chosen = [name for name in (key_name, value_name) if name and name != ROW]
    found = _rows(text, network, [], file.header)
    if any(found.place_of(name, by_number(chosen)) is None for name in chosen):
        found = _rows(text, network, chosen, file.header)

    def place(name: str) -> int | None:
        if (column := found.place_of(name, by_number(chosen))) is None and name != ROW:
            known = listed(found.headings or found.rows[0].cells, 20)
            raise text.error(f"there is no column {quoted(name)}. Choose from: {known}.")
        return column

    key = place(key_name) if key_name and (key_name != ROW or ROW in found.headings) else None
    value = place(value_name) if value_name else None
    keys = Keys([None])
    if key is not None or not key_name:
        keys = find_keys(found, network, key, value, relabel=reading.labels is None)

    def completed(key: int | None) -> tuple[int, int | None]:
        name = _name_column(found, key, value, reading)
        column = find_value(found, key, name, file, network._positions) if value is None else value
        return column, None if name == column else name

    def choice(key: int | None) -> Choice:
        order = row_order(network) or [""]
        in_order = f"the rows are the nodes {quoted(order[0])} to {quoted(order[-1])}, in order"
        preview = in_order if key is None else f"the nodes are in {found.title_of(key)}"
        with suppress(OpmaxError):  # Then the value is asked about next.
            return Choice(found.choice(key, completed(key)[0]), preview)
        return Choice(found.choice(key, None), preview)

    if keys.doubt and keys.first_is_headed and file.fill is not None:
        text.warn(keys.doubt, "If that is the key, say " + file.flag("columns"))
    elif keys.doubt:
        raise text.ask(keys.doubt, map(choice, keys.columns))
    return found, keys.columns[0], *completed(keys.columns[0])


def _rows(text: Source, network: Network, chosen: list[str], above: int | None) -> NodeRows:
    """`node_rows`, cached so that the file is split only once however many choices are tried."""
    stage = "rows", *chosen, above, id(network)
    found = text.once(stage, lambda: node_rows(text, network, chosen, above))
    found.table.text = text
    found.table.show_in_questions()
    return found


def _name_column(
    found: NodeRows, key: int | None, value: int | None, reading: Reading
) -> int | None:
    places = [i for i in range(len(found.columns)) if i not in (key, value)]
    labels = found.columns[key] if key is not None else [str(i) for i in range(len(found.rows))]
    titles = [column_title(i, found.headings) for i in places]
    name = name_column(titles, [found.columns[i] for i in places], labels, reading.names)
    return None if name is None else places[name]


def _labels(found: NodeRows, key: int | None, network: Network) -> list[str]:
    text = found.table.text
    if key is None:
        order, count = row_order(network), len(found.rows)
        if order is None or len(order) not in (count, count - (found.rows[0].cells == ["0"])):
            raise text.error(
                f"has {counted(count, 'row')} for {counted(network.n_nodes, 'node')}, "
                f"so their order cannot be told. Put each node's label before its {text.kind}."
            )
        text.note(f"gave the values to the nodes {order[0]} to {order[-1]}, in order")
        return order
    return [text.label(row.cell(key), row.line) for row in found.rows]


def _report_layout(found: NodeRows, key: int | None, value: int, name: int | None) -> None:
    """Say which rows above the data are skipped, and what each column is taken for."""
    text, roles = found.table.text, {key: "node", value: found.table.text.kind, name: "name"}
    note_title(found.table, found.title)
    if further := found.headers[1:]:
        first = first_few(filter(None, further[0]))
        text.note(f"skipped {counted(len(further), 'further header row')} ({first})")
    said = ", ".join(
        f"{found.title_of(i)} as the {role}" for i, role in roles.items() if i is not None
    )
    text.found.facts["Columns"] = said
    if len(found.columns) > 2:
        text.note(f"took {said}")
    text.ignore([h for i, h in enumerate(found.headings) if h and i not in roles], "column")


def _check_complete(
    text: Source, network: Network, entries: list[NodeValue], values: dict[str, float]
) -> None:
    if not (missing := [label for label in network.labels if label not in values]):
        return
    kind, lacking = text.kind, set(missing)
    headers = zip(network.labels, network._attributes.get(IF_HEADING, ()), strict=False)
    if (doubtful := {label: rows for label, rows in headers if rows}).keys() == lacking:
        reason = f"has all nodes but {first_few(missing)}, so those were read as a header"
        raise Reread({"header": doubtful[missing[0]]}, reason)
    cause = f"no {kind} for {counted(len(missing), 'node')} ({first_few(missing)})."
    line = next((entry.line for entry in entries if entry.label in lacking), None)
    if twins := look_alikes(
        missing + [label for label in values if label not in network._positions]
    ):
        cause = f"{twins}: mend that first, if they are one. There is {cause}"
    count = f"{len(missing):,} of {counted(network.n_nodes, 'node')}"
    choices = [
        Choice({"fill": NEIGHBOURS[0]}, f"with {count} estimated from their neighbours"),
        Choice({"fill": 0.0}, f"with {count} neutral"),
        Choice(
            {"fill": Blank("VALUE", RANGES[kind][0], RANGES[kind])}, f"with {count} at one value"
        ),
    ]
    raise text.ask(cause, choices if kind == "opinion" else choices[2:], line, detail=True)
