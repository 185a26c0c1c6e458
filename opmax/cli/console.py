"""Notices, progress and errors, all on standard error."""

import errno
import io
import logging
import sys
import time
from collections.abc import Callable
from typing import Any

import click

from opmax.errors import OpmaxError

log = logging.getLogger("opmax")
# A stage that begins sooner than this is not worth a line.
QUIET_SECONDS = 2


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


class Commands(click.Group):
    """Shows notices, and turns every fault that a user can mend into a short message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        handler, level = _Notices(), log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            return super().invoke(ctx)
        except OpmaxError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("Out of memory. Use a smaller network or budget.") from None
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(
                f"{place}{error.strerror or error}. Mend it and try again."
            ) from None
        except KeyboardInterrupt:
            resume = " The same command resumes." if ctx.invoked_subcommand == "run" else ""
            click.echo(f"\nInterrupted.{resume}", err=True)
            ctx.exit(130)
        finally:
            log.removeHandler(handler)
            log.setLevel(level)


def stages() -> Callable[[str], None]:
    """A progress callback that stays silent unless the work turns out to be long."""
    started = time.monotonic()

    def announce(stage: str) -> None:
        if (elapsed := time.monotonic() - started) > QUIET_SECONDS:
            log.info("[%.0f s] %s", elapsed, stage)

    return announce
