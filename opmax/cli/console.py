"""Notices and errors, all on standard error."""

import errno
import io
import logging
import os
import sys
from pathlib import Path
from typing import Any

import click

from opmax.cli.limits import adapt_to_memory_limit, is_out_of_memory, memory_advice
from opmax.errors import OpmaxError
from opmax.messages import Message
from opmax.wording import printable

log = logging.getLogger("opmax")


def _escape_controls(message: str) -> str:
    """Escape control characters, so that user text in a message cannot control the terminal."""
    return "\n".join(map(printable, message.split("\n")))


def echo(text: str, err: bool = False) -> None:
    """Print a line. After a broken pipe, as with `| head`, discard the output and carry on."""
    try:
        click.echo(text, err=err)
    except BrokenPipeError:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())


def warnings_so_far() -> list[Message]:
    """The warnings that this command has logged, for an HTML page or the JSON output."""
    (notices,) = (handler for handler in log.handlers if isinstance(handler, _Notices))
    return list(notices.warnings)


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[Message] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            message = Message(getattr(record, "warning", None) or record.getMessage())
            self.warnings.append(message.with_text(printable))
        over_the_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        echo(over_the_bar + _escape_controls(record.getMessage()), err=True)


class Commands(click.Group):
    """Shows notices, and turns every error that a user can fix into a short message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        handler = _Notices()
        level = log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            adapt_to_memory_limit()
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            if (message := _error_message(error)) is None:
                raise
            raise click.ClickException(_escape_controls(message)) from None
        except KeyboardInterrupt:
            resume = (
                " The same command, without any --fresh, resumes."
                if ctx.invoked_subcommand == "run"
                else ""
            )
            echo(f"\nInterrupted.{resume}", err=True)
            ctx.exit(130)
        finally:
            log.removeHandler(handler)
            log.setLevel(level)


def _error_message(error: Exception) -> str | None:
    """The message for an error that a user can fix, or None for any other error."""
    if isinstance(error, OpmaxError):
        return str(error)
    if is_out_of_memory(error):
        return memory_advice()
    if isinstance(error, OSError) and error.errno != errno.EPIPE:
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}. Mend it and try again."
    return None
