"""Prompting on a terminal, and building the command line that gives the same answers as flags."""

import math
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import click

from opmax.formats.questions import (
    COLUMNS_SHOWN,
    Blank,
    Changes,
    Question,
    as_flags,
    can_be_starred,
    filled_in,
    flag_words,
    merged,
    numbered_rows,
    with_few_words,
)
from opmax.formats.values.node_rows import ROW
from opmax.option_spec import MISSING
from opmax.runtime.progress import begin
from opmax.wording import printable, shell_word

_SHAPES = {
    "edgelist": "One tie",
    "nominations": "A respondent, with columns of those whom they name",
    "adjlist": "A node, and then all that it listens to",
    "matrix": "A row of a square matrix",
}
_ROLES = {
    "edgelist": "the listener, the one listened to, and any weight, as in 1 2 4",
    "nominations": "the respondent, and then the nominees, as in 1 4-6",
}


def can_prompt() -> bool:
    """Whether stdin and stderr are both terminals, so that a user can answer a question."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def prompt(question: Question) -> Changes:
    """The user's choice, with its blanks filled in."""
    begin("")  # Stop redrawing the progress display during the prompt.
    click.echo(f"\r\x1b[K{printable(f'{question.file}{question.line}: {question.text}')}", err=True)
    return _choose(question)


def _choose(question: Question) -> Changes:
    choices, others = question.choices, {}
    if question.further:
        longer = replace(question, choices=choices + question.further, further=())
        others[f"List the other {len(question.further):,}"] = partial(_choose, longer)
    if question.first_rows:
        others["Something else: see the first rows, and name the columns"] = partial(
            way_out, question
        )
    entries = [[c.preview, as_flags(with_few_words(c.options), question)] for c in choices]
    for number, lines in enumerate([*entries, *([text] for text in others)], 1):
        click.echo(f"{number:>3}. " + "\n     ".join(map(printable, filter(None, lines))), err=True)
    count = len(choices) + len(others)
    place = 0 if count == 1 else _ask_number("Choose", 1, count, default=None) - 1
    if place < len(choices):
        return _with_typed_values(choices[place].options)
    return list(others.values())[place - len(choices)]()


def way_out(question: Question) -> Changes:
    """Show a table's first rows, and ask for its format, its header and each column's role."""
    width = max(map(len, question.first_rows))
    for first in range(0, width, COLUMNS_SHOWN):
        click.echo("\n".join(map(printable, numbered_rows(question, first))), err=True)
    if question.kind:
        header = _ask_number("Rows above the data", 0, 100, default=1)
        node = _ask_number(
            "The column of nodes (0 if the rows are the nodes in order)", 0, width, None
        )
        value = _ask_number(f"The column of {question.kind}s", 1, width, default=None)
        return {"header": header, "columns": f"{node or ROW},{value}"}
    for number, shape in enumerate(_SHAPES.values(), 1):
        click.echo(f"{number:>3}. {shape}", err=True)
    shape = list(_SHAPES)[_ask_number("A row is", 1, len(_SHAPES), default=1) - 1]
    if shape == "matrix":
        return {"format": shape, "header": None, "columns": None}
    header, columns = _ask_number("Rows above the data", 0, 100, default=1), None
    if shape != "adjlist":
        roles = _ROLES[shape]
        columns = click.prompt(
            f"The columns of {roles}", value_proc=partial(_columns, width), err=True
        )
    return {"format": shape, "header": header, "columns": columns}


def _ask_number(question: str, least: int, most: int, default: int | None) -> int:
    return click.prompt(question, default, type=click.IntRange(least, most), err=True)


def _columns(width: int, text: str) -> str:
    """Numbers and spans, as in "1 4-6", as a value for --columns."""
    spans = [
        re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", word) for word in text.replace(",", " ").split()
    ]
    numbers = [
        n for span in spans if span for n in range(int(span[1]), int(span[2] or span[1]) + 1)
    ]
    are_columns = all(spans) and all(1 <= number <= width for number in numbers)
    if not are_columns or not 2 <= len(numbers) == len(set(numbers)):
        raise click.BadParameter(f"give two or more distinct numbers from 1 to {width}.")
    return ",".join(map(str, numbers))


def _with_typed_values(options: Changes) -> Changes:
    """Prompt for each blank in `options`, and return the options with the blanks filled in.

    In `recode`, an answer that ends with * also applies to all the remaining words.
    """
    recode, typed = options.get("recode", {}), {}
    waiting = [word for word, meaning in recode.items() if isinstance(meaning, Blank)]
    if len(waiting) > 2:
        click.echo("  End an answer with * to give it to all the remaining words too.", err=True)
    for turn, word in enumerate(waiting):
        typed[word], is_for_rest = _fill(word, recode[word])
        if is_for_rest and (rest := waiting[turn + 1 :]):
            typed |= {other if not can_be_starred(other) else "*": typed[word] for other in rest}
            break
    if waiting:
        fixed = {word: meaning for word, meaning in recode.items() if word not in waiting}
        options = {**options, "recode": typed | fixed}
    return filled_in(options, lambda name, blank: _fill(name, blank)[0])


def _fill(name: str, blank: Blank) -> tuple[Any, bool]:
    """Prompt for one blank. Returns the value, and whether the answer ended with *."""
    count = len(blank.placeholder.split())

    def parsed(text: str) -> Any:
        if blank.placeholder == "NUMBER" and text.strip().upper() == MISSING:
            return MISSING
        try:
            numbers = tuple(
                float(word.replace(",", ".")) for word in text.replace("\u2212", "-").split()
            )
        except ValueError:
            numbers = ()
        low, high = blank.limits
        if len(numbers) != count or not all(math.isfinite(x) and low <= x <= high for x in numbers):
            within = f" from {low:g} to {high:g}" if math.isfinite(high - low) else ""
            raise click.BadParameter(f"give {'two numbers' if count > 1 else 'a number'}{within}.")
        if count > 1 and numbers[0] >= numbers[1]:
            raise click.BadParameter("give the lower end first.")
        return numbers if count > 1 else numbers[0]

    label = name if blank.placeholder == "NUMBER" else blank.placeholder
    return click.prompt(
        f"  {printable(label)}",
        value_proc=lambda text: (parsed(text.rstrip("* ")), text.rstrip().endswith("*")),
        err=True,
    )


def with_answers(words: Sequence[str], answers: Sequence[tuple[Question, Changes]]) -> list[str]:
    """The command line `words`, with the answers as options."""
    by_file: dict[tuple[str, str], Changes] = {}
    for question, changes in answers:
        key = question.file, question.kind
        by_file[key] = merged(by_file.get(key, {}), changes)
    words = list(words)
    for (file, kind), changes in by_file.items():
        # The same file may be the network, and follow a flag such as --opinions too.
        flag = f"--{kind.partition(' ')[0]}"
        for i, word in enumerate(words):
            if word != file and not word.endswith(f"={file}"):
                continue
            before = words[i - 1] if word == file else word.partition("=")[0]
            is_table = before.startswith(("--opinion", "--cost", "--audience", "--resistance"))
            if before.startswith(flag) if kind else not is_table:
                words[i] = "::".join([word, *changes.get("parts", ())])
        end = words.index("--") if "--" in words else len(words)  # Options go before "--".
        words[end:end] = flag_words(changes, kind)
    return words


def command_line(words: Sequence[str]) -> str:
    """The words as one command line, quoted for a shell."""
    return " ".join(map(shell_word, words))
