"""Which columns of a node table hold the nodes and the values."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from opmax.formats.networks.edges import FEW, OWN_ATTRIBUTES, PLACE
from opmax.formats.questions import Changes, Choice
from opmax.formats.tables.cells import (
    UNANSWERED,
    Recoding,
    as_number,
    count_up,
    is_number,
    likert_scale,
    spelling,
)
from opmax.formats.tables.headings import matching, means, plain
from opmax.formats.tables.rows import column_title
from opmax.formats.values.node_rows import ANSWERS, NodeRows
from opmax.model.labels import label_of, label_order
from opmax.model.network import Network
from opmax.model.values import RANGES
from opmax.options import NodeFile, setting
from opmax.wording import first_few, listed, quoted


class Reread(Exception):
    """A node table shows that the network is to be read with other `options`, for a `reason`."""

    def __init__(self, options: Changes, reason: str) -> None:
        super().__init__(options, reason)
        self.options, self.reason = options, reason


class Keys(NamedTuple):
    """Candidate key columns, where None means row order, and the reason to ask, if any."""

    columns: Sequence[int | None]
    doubt: str = ""
    # If so, and a fill is given, the first column is used even though it lacks nodes.
    first_is_headed: bool = False


def find_keys(
    found: NodeRows, network: Network, chosen: int | None, value: int | None, relabel: bool
) -> Keys:
    """Find the key columns, given any that the user chose. `relabel` tries node attributes too."""
    cells, known = found.labels, network._positions
    if len(cells) == 1 and chosen is value is None and list(map(plain, found.headings)) == ["node"]:
        text = found.table.text
        raise text.error(f"it lists only nodes. Add a column with each node's {text.kind}.")
    if len(cells) == 1 and all(is_number(cell) or spelling(cell) in ANSWERS for cell in cells[0]):
        return Keys([None]) if _are_numbered(network) else _or_row_order(found, network, [])
    matches = [len(known.keys() & column) for column in cells]
    values = {value, *matching(found.headings, found.table.text.kind)}
    places = [i for i in range(len(cells)) if i not in values] if chosen is None else [chosen]
    best = max((matches[i] for i in places), default=0)
    if relabel and best < min(len(found.rows), len(known)):
        _try_attributes(found, network, places, best)
    if chosen is None or not max(matches):
        matched = {i: matches[i] for i in places if matches[i] and 2 * matches[i] >= best}
        return (
            _among_matched(found, network, matched)
            if matched
            else _or_row_order(found, network, [])
        )
    better = matches.index(max(matches))
    wrong, right = map(found.title_of, (chosen, better))
    doubt = f"{wrong} has none of the network's labels, but {right} matches."
    return Keys([chosen]) if best else Keys([better], doubt)


def _among_matched(found: NodeRows, network: Network, matches: dict[int, int]) -> Keys:
    """`matches` has the columns that match many nodes, each with how many."""
    first, best, count = min(matches), max(matches.values()), len(found.rows)
    is_shifted = best == count - 1 == network.n_nodes - 1 and count_up(found.columns[first])
    if is_shifted and _are_numbered(network):  # One file counts from 0, and the other from 1.
        return _or_row_order(found, network, [first])
    if plain_keys := _plain_keys(found, matches):
        key = max(plain_keys, key=matches.__getitem__)
        whole = [i for i in matches if matches[key] < matches[i] == count == network.n_nodes]
        doubts = (f"{found.title_of(key)} lacks nodes that {found.title_of(i)} has." for i in whole)
        return Keys([key, *whole], next(doubts, ""), first_is_headed=True)
    # Codes and answers can be labels by chance, but then they repeat.
    fullest = [i for i in matches if matches[i] >= 0.9 * best]
    distinct = [i for i in fullest if len(found.labels[i]) >= 0.9 * count] or fullest
    keys = sorted({found.columns[i]: i for i in reversed(distinct)}.values())  # Drop duplicates.
    values, size = len(found.labels[keys[0]]), network.n_nodes
    # With one row per node, row order is an alternative, so a key must match almost perfectly.
    if 10 * values < min(count, size) or min(values / 0.9, 2 * best) < count == size:
        return _or_row_order(found, network, keys)
    if len(keys) > 1 and len(found.columns) > 2:
        return Keys(keys, f"{', '.join(map(found.title_of, keys))} could each hold the nodes.")
    return Keys(keys[:1])


def _plain_keys(found: NodeRows, matches: dict[int, int]) -> list[int]:
    """Columns headed as nodes and, if there are any, text columns, which never match by chance."""
    if not found.headings:
        return [0] if 0 in matches else []
    headed = [i for i in matches if means(column_title(i, found.headings), "node")]
    return headed and headed + [i for i in matches if not any(map(is_number, found.labels[i]))]


def _or_row_order(found: NodeRows, network: Network, keys: list[int]) -> Keys:
    text, labels = found.table.text, first_few(network.labels)
    in_order = len(found.rows) == network.n_nodes and row_order(network) is not None
    if not in_order and not keys:
        cells = max(found.columns, key=lambda column: len(set(column)))
        remedy = f"Put each node's label before its {text.kind}, spelt as in the network."
        if all(label.isdecimal() for label in network.labels):
            remedy = (
                "Add a column of ids, with each node's number as the network has it. Do that "
                "even if those are this file's row numbers."
            )
        raise text.error(
            f"none of its nodes ({first_few(cells)}) is in the network ({labels}). {remedy}"
        )
    return Keys(
        [None, *keys] if in_order else [*keys],
        f"no column has just the network's labels ({labels}).",
    )


def _try_attributes(found: NodeRows, network: Network, places: list[int], matched: int) -> None:
    """Raise Reread, or an error, if a column matches a node attribute better than the labels."""
    counts = {}
    for name, values in network._attributes.items():
        labels = {label_of(value).strip() for value in values if value is not None}
        if name not in OWN_ATTRIBUTES and len(labels) == network.n_nodes:
            counts[name] = max((len(labels & found.labels[i]) for i in places), default=0)
    if not counts or counts[best := max(counts, key=counts.__getitem__)] <= matched:
        return
    if not matched or counts[best] == len(found.rows):
        raise Reread({"labels": best}, f"matched the nodes by their attribute {quoted(best)}")
    raise found.table.text.error(
        f"its nodes match the network's attribute {quoted(best)} better than its labels "
        f"({first_few(network.labels)}). Say "
        + setting("labels", best)
        + " or, to keep the labels, name their attribute."
    )


def row_order(network: Network) -> list[str] | None:
    """The labels in an order that a table's rows could follow: by number, or as in their file."""
    if _are_numbered(network):
        return sorted(network.labels, key=int)
    if (places := network._attributes.get(PLACE)) is None:
        return None
    return [label for _, label in sorted(zip(places, network.labels, strict=True))]


def _are_numbered(network: Network) -> bool:
    return count_up([network.labels[i] for i in label_order(network.labels)])


@dataclass(frozen=True)
class _Content:
    """A column's distinct answers."""

    numbers: list[float]
    words: list[str]
    unknown: list[str]  # The words that have no number.
    fits: bool  # Whether it could be read as it is.

    def __str__(self) -> str:
        numbers = [f"{number:.10g}" for number in sorted(self.numbers)]
        numbers = numbers if len(numbers) <= 4 else [f"{numbers[0]} to {numbers[-1]}"]
        return ", ".join(filter(None, [*numbers, listed(self.words, 6)]))


def _content(cells: Collection[str], file: NodeFile) -> _Content:
    answers = [cell for cell in dict.fromkeys(cells) if spelling(cell) not in UNANSWERED]
    words = [cell for cell in answers if not is_number(cell)]
    recoding = Recoding(file.recode, likert_scale(words) if file.kind == "opinion" else {})
    numbers = {
        as_number(cell) for cell in answers if is_number(cell) and not recoding.is_missing(cell)
    }
    known = [recoding.codes.get(number, number) for number in numbers if number is not None]
    unknown = [word for word in words if recoding.meaning(word) is None]
    low, high = file.range or RANGES[file.kind]
    are_known = not unknown or (recoding.others is not None and unknown != words)
    return _Content(known, words, unknown, are_known and all(low <= x <= high for x in known))


def find_value(
    found: NodeRows, key: int | None, name: int | None, file: NodeFile, known: Collection[str]
) -> int:
    """Find the column of values, given the key column and the name column."""
    text, headings, kind = found.table.text, found.headings, file.kind
    others = [i for i in range(len(found.columns)) if i != key]
    headed = [i for i in matching(headings, kind) if i != key]
    if len(others) == 1 or (headed and plain(headings[headed[0]]) != "value"):
        return (headed or others)[0]
    contents = {i: _content(found.columns[i], file) for i in sorted(set(others) - {name})}
    contents = {
        i: its for i, its in contents.items() if _can_be_values(its, headings[i : i + 1], known)
    }
    if not contents:
        raise text.error(f"no column can hold the {kind}s. Give one number a node.")
    likely = headed + matching(headings, f"likely {kind}") if headings or key != 0 else [1]
    if preferred := [i for i in likely if i in contents and contents[i].fits]:
        return preferred[0]
    return _sole_or_asked(found, key, contents, likely if headings else [], file)


def _can_be_values(content: _Content, heading: list[str], known: Collection[str]) -> bool:
    is_text = len(content.unknown) > FEW or any(word in known for word in content.words)
    is_index = any(not title or means(title, "node", "bookkeeping") for title in heading)
    return bool(content.numbers or content.words) and not is_text and not is_index


def _sole_or_asked(
    found: NodeRows,
    key: int | None,
    contents: dict[int, _Content],
    likely: list[int],
    file: NodeFile,
) -> int:
    measures = matching(found.headings, "measure")
    if (sole := _sole(contents, file)) is not None and sole not in measures:
        # Beside answers such as "agree", words that are on no scale are no rivals.
        rivals = [
            found.title_of(i)
            for i, its in contents.items()
            if i != sole and (its.numbers or its.unknown != its.words or not contents[sole].words)
        ]
        if rivals and not file.recode:
            found.table.text.warn(
                f"the {file.kind}s may be in {rivals[0]}", "if so, say " + file.flag("columns")
            )
        return sole
    # First those that are headed like it, then those that need no scale, then the words.
    order = sorted(
        contents,
        key=lambda i: (i not in likely, i in measures, not contents[i].fits, not contents[i].words),
    )
    choices = [choice for i in order for choice in _choices(found, key, i, contents[i], file)]
    raise found.table.text.ask(f"which column holds the {file.kind}s?", choices)


def _sole(contents: dict[int, _Content], file: NodeFile) -> int | None:
    """The only plausible value column, or the only one with recoded words, or else None."""
    words = set(map(spelling, file.recode or {}))
    recoded = [i for i in contents if not words.isdisjoint(map(spelling, contents[i].words))]
    if len(contents) == 1 or len(recoded) == 1:
        return min(recoded or contents)
    fitting = [i for i in contents if contents[i].fits]
    numeric = [i for i in contents if contents[i].numbers or contents[i].fits]
    if len(fitting) != 1 or not (numeric == fitting or contents[fitting[0]].words):
        return None
    # A column of 0 and 1 is as likely to be a person's sex as their opinion.
    is_flag = set(contents[fitting[0]].numbers) in ({0}, {1}, {0, 1})
    return (
        None
        if is_flag and file.kind == "opinion" and not (file.range or file.recode)
        else fitting[0]
    )


def _choices(
    found: NodeRows, key: int | None, column: int, content: _Content, file: NodeFile
) -> Iterator[Choice]:
    """Yield the choices for a column. Opinions in [0, 1] may be as written, or need rescaling."""
    options, preview = found.choice(key, column), f"{found.title_of(column)} has {content}"
    is_free = file.kind == "opinion" and not (file.range or file.recode or content.words)
    is_share = is_free and all(0 <= number <= 1 for number in content.numbers)
    if is_share:
        yield Choice({**options, "range": (0.0, 1.0)}, f"{preview}, where 0 is against")
    if not is_share or set(content.numbers) - {0, 1}:
        yield Choice(options, preview)
