"""Asking on a terminal, and the command that would have needed no asking."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import click

from opmax.errors import printable
from opmax.formats.questions import (
    Blank,
    Changes,
    Question,
    as_flags,
    filled_in,
    flag_words,
    merged,
    shell_word,
)
from opmax.option_spec import MISSING
from opmax.runtime.progress import begin


def can_prompt() -> bool:
    """Whether somebody is there to read a question and to answer it."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def prompt(question: Question) -> Changes:
    """The user's choice, with its blanks filled in."""
    begin("")  # No progress is drawn meanwhile.
    click.echo(f"\r\x1b[K{printable(f'{question.file}{question.line}: {question.text}')}", err=True)
    choices = question.choices
    if len(choices) == 1 and choices[0].has_blanks:
        click.echo(f"  Give {choices[0].preview or 'a number for each'}.", err=True)
        return filled_in(choices[0].options, _fill)
    for number, choice in enumerate(choices, 1):
        said = [choice.preview, as_flags(choice.options, question)]
        click.echo(f"{number:>3}. " + "\n     ".join(map(printable, filter(None, said))), err=True)
    number = click.prompt("Choose", type=click.IntRange(1, len(choices)), err=True)
    return filled_in(choices[number - 1].options, _fill)


def _fill(name: str, blank: Blank) -> Any:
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
    return click.prompt(f"  {printable(label)}", value_proc=parsed, err=True)


def command_with(words: Sequence[str], answers: Sequence[tuple[Question, Changes]]) -> str:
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
            before = (
                word.partition("=")[0]
                if word.endswith(f"={file}")
                else words[i - 1] * (word == file)
            )
            is_table = before.startswith(("--opinion", "--cost", "--audience", "--resistance"))
            if before and (before.startswith(flag) if kind else not is_table):
                words[i] = "::".join([word, *changes.get("parts", ())])
        words += flag_words(changes, kind)
    return " ".join(map(shell_word, words))
