"""Nomination surveys: a row for each respondent, with columns such as like1, like2 and dislike1.

The table is melted into edges, each with its heading's stem as its relation.
"""

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from opmax.formats.networks.doubts import point_out_nobody
from opmax.formats.networks.edges import FEW, EdgeList, Field
from opmax.formats.networks.sample import Fit, Sample
from opmax.formats.questions import Choice, numbers_for
from opmax.formats.source import Source
from opmax.formats.tables.cells import UNANSWERED, Recoding, is_number, spelling
from opmax.formats.tables.headings import stem
from opmax.formats.tables.rows import (
    Row,
    by_number,
    column_title,
    comment_above,
    named_positions,
    parse_columns,
)
from opmax.options import Reading, setting
from opmax.wording import counted, first_few, joined, listed, quoted

MOST_ROWS_JUDGED = 20_000
_NOMINATING = "(?i)friend|freund|amig|like|pick|choice|nomin|alter|advi|contact|partner|enem|foe"
_MISSING_CODE = re.compile(r"9{2,}|-\d+")


class _Survey(NamedTuple):
    respondent: int
    nominees: tuple[int, ...]


def fit_of_nominations(sample: Sample) -> Fit:
    """A table fits if several columns, or cells with several names, name its respondents."""
    if sample.is_headed_as_edges or not sample.rows or not (survey := _find(sample)):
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
    """Find the column of respondents, and the columns that mostly name respondents."""
    headings, groups = sample.headings, _nominee_columns(sample)
    keys = [i for i, heading in enumerate(headings) if heading and stem(heading) == heading]
    if not any(_may_follow(key, group, headings) for key in keys for group in groups):
        return None
    rows = [row for row in sample.table.sample(MOST_ROWS_JUDGED) if row.line >= sample.rows[0].line]
    classes = _with_few_values(rows, range(len(headings)))
    scores = dict(
        _survey_by(key, groups, rows, headings) for key in keys if _is_key(rows, key, classes)
    )
    return max(filter(None, scores), key=scores.__getitem__, default=None)


def _nominee_columns(sample: Sample) -> list[tuple[int, ...]]:
    """The columns that may hold nominees, by their headings' stems."""
    groups = dict[str, tuple[int, ...]]()
    for i, heading in enumerate(sample.headings):
        # Plain numbers are taken for nominees only under a heading that suggests it.
        has_text = any(
            not is_number(cell) for row in sample.rows for cell in _nominees(row.cell(i))
        )
        follows = not heading and any(i - 1 in group for group in groups.values())
        if stem(heading) != heading or has_text or follows or re.search(_NOMINATING, heading):
            name = stem(heading) or f"#{i}"
            groups[name] = (*groups.get(name, ()), i)
    return list(groups.values())


def _may_follow(key: int, group: tuple[int, ...], headings: list[str]) -> bool:
    """Nominee columns must follow the respondent's, unless their heading suggests nominees."""
    return group[0] > key or (key not in group and bool(re.search(_NOMINATING, headings[group[0]])))


def _is_key(rows: list[Row], key: int, classes: dict[int, int]) -> bool:
    return (
        len({row.cell(key) for row in rows}) >= 0.9 * len(rows)
        or _grouping(rows, key, classes) is not None
    )


def _survey_by(
    key: int, groups: list[tuple[int, ...]], rows: list[Row], headings: list[str]
) -> tuple[_Survey | None, tuple[int, int]]:
    """The survey with these respondents, if any, and how many nominations and rows it explains."""
    respondents = {row.cell(key) for row in rows}
    groups = [group for group in groups if _may_follow(key, group, headings)]
    counts = {group: _nominations(rows, key, group, respondents) for group in groups}
    nominees = tuple(sorted(i for group in groups if counts[group] for i in group))
    is_several = len(nominees) > 1 or sum(counts.values()) > len(rows)
    return _Survey(key, nominees) if is_several else None, (sum(counts.values()), len(respondents))


def _nominations(rows: list[Row], key: int, columns: Sequence[int], respondents: set[str]) -> int:
    """How many respondents the columns name, or 0 if their cells are answers of another kind."""
    named = [
        [name for i in columns for name in _nominees(row.cell(i), respondents)] for row in rows
    ]
    named = [[name for name in some if not _is_code(name, respondents)] for some in named]
    names = [name for some in named for name in some]
    known = [name for name in names if name in respondents]
    if all(some == [row.cell(key)] for row, some in zip(rows, named, strict=True)):
        return 0  # A second copy of the respondents.
    if 2 * len(known) <= len(names):
        return 0
    # Answers on a scale are numbers too, but have few distinct values and repeat within a row.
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


def _nominees(cell: str, respondents: Container[str] = ()) -> list[str]:
    """The nodes that a cell names: none, one, or several separated by ",", ";" or "|"."""
    # A column with gaps turns pandas's 2 into 2.0.
    if found := [name for name in (cell, cell.removesuffix(".0")) if name and name in respondents]:
        return found[:1]
    parts = [part.strip() for part in re.split("[,;|]", cell)]
    parts = parts if any(part and part in respondents for part in parts) else [cell]
    return [
        part
        for part in parts
        if spelling(part) not in UNANSWERED and (part != "0" or part in respondents)
    ]


def _with_few_values(rows: list[Row], columns: Iterable[int]) -> dict[int, int]:
    """The columns that may hold classes or waves, each with its number of values."""
    counts = {i: len({row.cell(i) for row in rows}) for i in columns}
    return {i: count for i, count in counts.items() if count <= len(rows) / 2}


def _grouping(rows: list[Row], key: int, classes: dict[int, int]) -> int | None:
    """Find a column among `classes` that splits the rows into groups of distinct respondents."""
    most_repeats = max(Counter(row.cell(key) for row in rows).values())
    # Where ids restart, the first of them is in nearly every class.
    enough = (
        i for i, count in classes.items() if most_repeats <= count <= max(FEW, 2 * most_repeats)
    )
    return next(
        (i for i in enough if len({(r.cell(i), r.cell(key)) for r in rows}) == len(rows)), None
    )


def _chosen(sample: Sample) -> _Survey:
    """The columns that --columns names, in which * stands for any text."""
    text, headings, columns = sample.table.text, sample.headings, list[int]()
    for name in (chosen := parse_columns(sample.reading.columns)):
        pattern = name.casefold().replace("[", "[[]").replace("?", "[?]")
        found = [
            i for i, heading in enumerate(headings) if fnmatchcase(heading.casefold(), pattern)
        ]
        if by_number(chosen) or not found:
            found = (
                [int(name) - 1] if by_number([name]) else named_positions([name], headings) or []
            )
        if not found:
            raise text.error(f"no heading matches {quoted(name)}. Choose from: {listed(headings)}.")
        columns += [i for i in found if i not in columns]
    if len(columns) > 1:
        return _Survey(columns[0], tuple(columns[1:]))
    if survey := _find(sample):
        return survey
    raise text.error(
        "cannot tell who names whom. Choose the columns, as in "
        + setting("columns", "id,friend*")
        + "."
    )


def _with_every_column(sample: Sample, rows: list[Row]) -> Sample:
    """Pad the headings to the widest row. Without a header, take them from the comment above."""
    headings = sample.headings
    if not headings and not sample.reading.columns:
        headings = comment_above(sample.table, rows[0])
    width = max(len(row.cells) for row in rows) if headings else 0
    return replace(sample, headings=headings + [""] * (width - len(headings)))


def _check_unheaded(sample: Sample, used: list[int], recoding: Recoding) -> None:
    """Ask for the weight of nominee columns that lack a heading, if others have one."""
    headings = sample.headings
    unheaded = [i for i in used if not "".join(headings[i : i + 1])]
    if len(unheaded) == len(used) or all(i + 1 in recoding.codes for i in unheaded):
        return
    numbers = [str(i + 1) for i in unheaded]
    on_the_left = [stem(next(filter(None, reversed(headings[:i])), "")) for i in unheaded]
    meanings = dict(zip(numbers, map(recoding.meaning, on_the_left), strict=True))
    choices = [numbers_for(numbers, "a weight for each of those columns, or NA for no tie")]
    if None not in meanings.values():
        choices.insert(0, Choice({"recode": meanings}, "each belongs to the heading on its left"))
    several = (
        f"columns {joined(numbers, 'and')} have" if numbers[1:] else f"column {numbers[0]} has"
    )
    raise sample.table.text.ask(f"{several} nominees, but no heading.", choices)


def read_nominations(text: Source, reading: Reading) -> EdgeList:
    """A respondent listens to those that they name. One who names nobody is still a node."""
    sample = Sample.for_reader(text, reading)
    rows = list(sample.table.rows(sample.rows[0].line))
    sample = _with_every_column(sample, rows)
    headings, (key, nominees) = sample.headings, _chosen(sample)
    rows = _one_group(rows, key, nominees, sample)
    respondents, recoding = {row.cell(key) for row in rows}, Recoding(reading.recode)
    numbers, edges = dict[str, int](), list[tuple[int, int, int, int]]()
    for row in rows:
        if not row.cell(key):
            raise text.error("the respondent is missing. Fill it in, or remove the row.", row.line)
        source = numbers.setdefault(text.label(row.cell(key), row.line), len(numbers))
        for column in nominees:
            for name in _nominees(row.cell(column), respondents):
                target = numbers.setdefault(text.label(name, row.line), len(numbers))
                edges.append((source, target, column, row.line))
    sources, targets, columns, lines = np.array(edges, dtype=int).reshape(-1, 4).T
    strangers = [n for n in numbers if n not in respondents and not recoding.is_missing(n)]
    _report_columns(sample, rows, _Survey(key, nominees), strangers)
    # Under *, every relation weighs the same, also where its heading is a number.
    is_one = recoding.others is not None and not recoding.words and not text.found.parts
    stems = {i: "*" if is_one else stem(column_title(i, headings)) for i in nominees}
    if not is_one and not text.found.parts:
        _check_unheaded(sample, sorted(set(columns.tolist())), recoding)
    # A lone relation weighs 1, unless it is called "enemy" or the like.
    kinds = set(stems.values())
    weighs = len(kinds) == 1 and (is_one or recoding.meaning(*kinds) not in (None, 1))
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


def _report_columns(sample: Sample, rows: list[Row], survey: _Survey, strangers: list[str]) -> None:
    """Say how the columns were used, and what may be wrong."""
    text, key, nominees = sample.table.text, *survey
    titles = [column_title(i, sample.headings) for i in nominees]
    if strangers:
        text.note(
            f"added {counted(len(strangers), 'nominee')} without a row ({first_few(strangers)})"
        )
    for code in filter(_MISSING_CODE.fullmatch, strangers):
        point_out_nobody(code, text)
    respondent = column_title(key, sample.headings)
    text.note(
        f"read {listed(dict.fromkeys(map(stem, titles)))} as nominations by {quoted(respondent)}"
    )
    # pal11, pal12, pal21 and pal22 are two waves, and not four choices.
    for one, other in pairwise(titles):
        if stem(one) == stem(other) and _number_in(other) - _number_in(one) not in (0, 1):
            text.warn(
                f"merged {first_few([one, other])}",
                "if they are of two waves, say " + setting("columns", f"{respondent},{one[:-1]}*"),
            )
    unused = [
        column_title(i, sample.headings)
        for i, heading in enumerate(sample.headings)
        if i not in (key, *nominees) and (heading or any(row.cell(i) for row in rows))
    ]
    text.ignore(unused, "column")


def _number_in(heading: str) -> int:
    return int(re.findall(r"[0-9]{1,9}", f"0 {heading}")[-1])


def _one_group(rows: list[Row], key: int, nominees: Iterable[int], sample: Sample) -> list[Row]:
    """The rows that FILE::COLUMN=VALUE keeps. Ask for a class if the ids restart in each."""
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
        and (
            i := _grouping(
                rows, key, _with_few_values(rows, sorted({*range(len(titles))} - {*nominees}))
            )
        )
        is not None
    ):
        values = dict.fromkeys(row.cell(i) for row in rows)
        raise text.ask(
            f"the numbers under {quoted(titles[key])} restart in each {quoted(titles[i])}, "
            "so one number means several people.",
            [Choice({"parts": (f"{titles[i]}={value}",)}) for value in values],
        )
    return rows
