"""Nomination surveys: a row for each respondent, with columns such as like1, like2 and dislike1.

The table is melted into edges, each with its heading's stem as its relation.
"""

import re
from collections.abc import Container
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from opmax.errors import counted, first_few, listed, quoted
from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.networks.sample import Fit, Sample
from opmax.formats.questions import Choice
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number, label_in
from opmax.formats.tables.headings import stem
from opmax.formats.tables.layout import by_number, column_title, named_positions, parse_columns
from opmax.formats.tables.recoding import UNANSWERED, Recoding, spelling
from opmax.formats.tables.rows import Row
from opmax.options import Reading

MOST_ROWS_JUDGED, MOST_KEYS_TRIED = 20_000, 12
_NOMINATING = "(?i)friend|freund|amig|like|pick|choice|nomin|alter|advi|contact|partner|enem|foe"
_MISSING_CODE = re.compile(r"9{2,}|-\d+")


class _Survey(NamedTuple):
    respondent: int
    nominees: list[int]


def fit_of_nominations(sample: Sample) -> Fit:
    """Several columns, or cells with several names, hold the respondents of an earlier column."""
    if sample.is_headed_as_edges or not (survey := _find(sample)):
        return Fit.NO
    # Two full columns beside row numbers may be the two ends of an edge instead.
    full = all(
        row.cell(i) and is_number(row.cell(i)) for row in sample.rows for i in survey.nominees
    )
    could_be_ends = len(survey.nominees) == 2 and full
    return (
        Fit.LIKELY
        if could_be_ends and not re.search(_NOMINATING, sample.headings[survey.nominees[0]])
        else Fit.PROVEN
    )


def _find(sample: Sample) -> _Survey | None:
    headings, groups = sample.headings, dict[str, list[int]]()
    for i, heading in enumerate(headings):
        # Plain numbers are taken for nominees only under a heading that suggests it.
        has_text = any(not is_number(cell) for row in sample.rows for cell in _names(row.cell(i)))
        if stem(heading) != heading or has_text or re.search(_NOMINATING, heading):
            groups.setdefault(stem(heading), []).append(i)
    keys = [
        i
        for i, heading in enumerate(headings[:MOST_KEYS_TRIED])
        if heading and stem(heading) == heading
    ]
    if not groups or not keys or keys[0] > max(map(max, groups.values())):
        return None
    rows = [row for row in sample.table.sample(MOST_ROWS_JUDGED) if row.line >= sample.rows[0].line]
    best, most = None, (0, 0)
    for key in keys:
        respondents = {row.cell(key) for row in rows}
        if len(respondents) < 0.9 * len(rows) and _grouping(rows, key, len(headings)) is None:
            continue
        counts = {
            tuple(group): _nominations(rows, key, group, respondents)
            for group in groups.values()
            if group[0] > key
        }
        nominees = [i for group, count in counts.items() if count for i in group]
        several = len(nominees) > 1 or sum(counts.values()) > len(rows)
        if several and (score := (sum(counts.values()), len(respondents))) > most:
            best, most = _Survey(key, sorted(nominees)), score
    return best


def _nominations(rows: list[Row], key: int, columns: list[int], respondents: set[str]) -> int:
    """How many respondents the columns name, or 0 if their cells are answers of another kind."""
    named = [[name for i in columns for name in _names(row.cell(i), respondents)] for row in rows]
    named = [[name for name in some if not _is_code(name, respondents)] for some in named]
    names = [name for some in named for name in some]
    known = [name for name in names if name in respondents]
    if all(some == [row.cell(key)] for row, some in zip(rows, named, strict=True)):
        return 0  # A second copy of the respondents.
    if 2 * len(known) <= len(names):
        return 0
    # Answers on a scale are numbers too, but few, and alike within a row.
    odd = sum(
        len({row.cell(key), *some}) <= len(some) for row, some in zip(rows, named, strict=True)
    )
    spread = len(set(known)) >= min(len(respondents), len(known)) / 4
    is_sound = not all(map(is_number, known)) or (
        spread and (odd <= len(rows) / 10 or len(set(known)) > 12)
    )
    return len(known) * is_sound


def _is_code(name: str, respondents: Container[str]) -> bool:
    """Whether a nominee such as 99 or -9 may stand for a missing answer."""
    return name not in respondents and bool(_MISSING_CODE.fullmatch(name))


def _names(cell: str, respondents: Container[str] = ()) -> list[str]:
    """Those that a cell names: nobody, one, or several between commas."""
    if cell in respondents and cell:
        return [cell]
    parts = [part.strip() for part in re.split("[,;|]", cell)]
    parts = parts if any(part and part in respondents for part in parts) else [cell]
    return [
        part
        for part in parts
        if spelling(part) not in UNANSWERED and (part != "0" or part in respondents)
    ]


def _grouping(rows: list[Row], key: int, width: int) -> int | None:
    """The column of classes or waves within each of which no respondent is repeated."""
    few = (i for i in range(width) if len({row.cell(i) for row in rows}) <= min(FEW, len(rows) / 2))
    apart = (i for i in few if len({(row.cell(i), row.cell(key)) for row in rows}) == len(rows))
    return next(apart, None)


def _chosen(sample: Sample) -> _Survey:
    """The columns that --columns names, in which * stands for any text."""
    text, headings, columns = sample.table.text, sample.headings, list[int]()
    for name in parse_columns(sample.reading.columns):
        pattern = name.casefold().replace("[", "[[]").replace("?", "[?]")
        found = [
            i for i, heading in enumerate(headings) if fnmatchcase(heading.casefold(), pattern)
        ]
        found = found or (
            [int(name) - 1] if by_number([name]) else named_positions([name], headings) or []
        )
        if not found:
            raise text.error(f"no heading matches {quoted(name)}. Choose from: {listed(headings)}.")
        columns += [i for i in found if i not in columns]
    if len(columns) > 1:
        return _Survey(columns[0], columns[1:])
    if survey := _find(sample):
        return survey
    raise text.error(
        "cannot tell who names whom. Choose the columns, as in --columns 'id,friend*'."
    )


def read_nominations(text: Source, reading: Reading) -> EdgeList:
    """A respondent listens to those that they name. One who names nobody is still a node."""
    sample = Sample.for_reader(text, reading)
    headings, (key, nominees) = sample.headings, _chosen(sample)
    rows = _one_group([*sample.table.rows(sample.rows[0].line)], key, sample)
    respondents, recoding = {row.cell(key) for row in rows}, Recoding(reading.recode)
    numbers, edges = dict[str, int](), list[tuple[int, int, int, int]]()
    for row in rows:
        try:
            if not row.cell(key):
                raise ValueError("the respondent is missing. Fill it in, or remove the row")
            source = numbers.setdefault(label_in(row.cell(key)), len(numbers))
            for column in nominees:
                for name in _names(row.cell(column), respondents):
                    target = numbers.setdefault(label_in(name), len(numbers))
                    edges.append((source, target, column, row.line))
        except ValueError as cause:
            raise text.error(f"{cause}.", row.line) from None
    sources, targets, columns, lines = np.array(edges, dtype=int).reshape(-1, 4).T
    stems = {i: stem(column_title(i, headings)) for i in nominees}
    if strangers := [n for n in numbers if n not in respondents and not recoding.is_missing(n)]:
        text.note(
            f"added {counted(len(strangers), 'nominee')} without a row ({first_few(strangers)})"
        )
    for code in (name for name in strangers if _is_code(name, respondents)):
        text.warn(f"{quoted(code)} is a node; if it names nobody, say --recode={code}=NA")
    text.note(
        f"read {listed(dict.fromkeys(stems.values()))} as nominations "
        f"by {quoted(column_title(key, headings))}"
    )
    text.ignore([h for i, h in enumerate(headings) if h and i not in (key, *nominees)], "column")
    # A lone relation weighs 1, unless it is called "enemy" or the like.
    kinds = set(stems.values())
    weighs = len(kinds) == 1 and recoding.meaning(*kinds) not in (None, 1)
    needs_relation = weighs or len(kinds) > 1 or text.found.parts
    return EdgeList(
        list(numbers),
        sources,
        targets,
        fields={"relation": Field.of(stems[i] for i in columns.tolist())} if needs_relation else {},
        lines=lines,
        chosen=["relation"] if weighs else None,
        noun="column",
        choosing=lambda factors: {"recode": {"*": 1}},
    ).in_label_order()


def _one_group(rows: list[Row], key: int, sample: Sample) -> list[Row]:
    """The rows that FILE::COLUMN=VALUE keeps. Where ids restart in each class, one is needed."""
    text, headings = sample.table.text, sample.headings
    titles = [column_title(i, headings) for i in range(len(headings))]
    for part in list(text.found.parts):
        name, _, value = part.partition("=")
        if name in titles and value:
            if not (rows := [row for row in rows if row.cell(titles.index(name)) == value]):
                raise text.error(
                    f"no row has {quoted(value)} under {quoted(name)}. Correct the part."
                )
            text.found.parts.remove(part)
            text.note(f"kept only {quoted(part)}")
    if (
        len({row.cell(key) for row in rows}) < len(rows)
        and (i := _grouping(rows, key, len(titles))) is not None
    ):
        values = dict.fromkeys(row.cell(i) for row in rows)
        raise text.ask(
            f"the numbers under {quoted(titles[key])} restart in each {quoted(titles[i])}, "
            "so one number means several people.",
            [Choice({"parts": (f"{titles[i]}={value}",)}) for value in values],
        )
    return rows
