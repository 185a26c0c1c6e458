"""Protection against files that make a parser crash, exhaust memory or hang.

Checking each format's declared sizes always misses some cases. So parsing runs in a child process,
with limits on memory and CPU time in proportion to the file's size. Where there is no fork, as on
Windows, it runs in this process, and only its exceptions are caught.
"""

import gc
import os
import pickle
import select
import signal
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import psutil

from opmax.errors import OpmaxError, lacks_memory
from opmax.formats.source import Result, Source
from opmax.runtime.memory import free_memory
from opmax.runtime.threads import exit_with_parent

# The limits are a base plus an amount per unit of file size. Valid files need a fifth or less.
BYTES, BYTES_A_BYTE = 400e6, 150
SECONDS, SECONDS_A_MEGABYTE = 5, 10
# A compressed format counts as this many times its size.
PACKING = 4
# One fork at a time: some libraries refuse more, and a child would hold another's pipe open.
_forking = threading.Lock()


class _Stopped(Exception):
    """The parser's process had to be killed, or died."""


def parse_safely(
    source: Source,
    title: str,
    parse: Callable[[Source], Result],
    packed: bool = False,
    remedy: str = "Export it again, or as CSV",
) -> Result:
    """Run `parse(source)` under the limits, and report any failure as an error about the file."""
    size = len(source.data) * (PACKING if packed else 1)
    memory, seconds = BYTES + BYTES_A_BYTE * size, SECONDS + SECONDS_A_MEGABYTE * size / 1e6

    def attempt() -> tuple[Any, ...]:
        try:
            return parse(source), None, source.found
        except OpmaxError as error:
            return None, error, source.found
        except Exception as error:  # Libraries pass on whatever goes wrong inside them.
            cause = MemoryError() if lacks_memory(error) else _Stopped(str(error)[:200])
            return None, cause, source.found

    def guarded() -> Result:
        try:
            result, error, found = _in_child(attempt, memory, seconds)
            vars(source.found).update(vars(found))
            if error:
                raise error
        except MemoryError:
            if free_memory() < memory:  # Memory is really short, and the file may be valid.
                raise
            cause = "it takes far more memory than a file of its size can need"
        except _Stopped as stop:
            cause = str(stop)
        else:
            return result
        raise source.error(f"not readable as {title} ({cause}). {remedy}.")

    return source.once((title, parse), guarded)


def _in_child(work: Callable[[], Any], memory: float, seconds: float) -> Any:
    if not hasattr(os, "fork"):
        return work()
    most_resident = psutil.Process().memory_info().rss + memory
    with _forking:
        reading, writing = os.pipe()
        try:
            child = _fork()
        except OSError:  # Out of processes, or of memory to commit.
            child = None
        if child == 0:
            os.close(reading)  # Else a write would wait for ever on a parent that is gone.
            _run_child(work, writing)
        os.close(writing)
    try:
        return work() if child is None else _wait_for_child(child, reading, most_resident, seconds)
    finally:
        os.close(reading)
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _fork() -> int:
    """Fork, without Python's warning that a child of a process with threads may deadlock.

    `_wait_for_child` kills a child that is stuck. Where warnings are errors, Python 3.15 would
    raise this one after the fork, and the child's pid would be lost.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* use of fork", DeprecationWarning)
        return os.fork()


def _run_child(work: Callable[[], Any], pipe: int) -> NoReturn:
    try:
        gc.disable()  # A collection would touch, and so copy, all of the parent's objects.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        warnings.simplefilter("ignore")
        exit_with_parent(os.getppid())
        with open(pipe, "wb") as stream:
            pickle.dump(work(), stream, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def _wait_for_child(child: int, pipe: int, most_resident: float, seconds: float) -> Any:
    # Limit CPU time, so that a busy machine refuses no valid file. The wall-clock limit only
    # catches a child that is stuck.
    answer, stuck_at, waiting = bytearray(), time.monotonic() + 30 * seconds, select.poll()
    waiting.register(pipe, select.POLLIN)
    while True:
        if waiting.poll(10):
            if not (chunk := os.read(pipe, 2**20)):
                break
            answer += chunk
            continue
        with suppress(psutil.Error):
            if (process := psutil.Process(child)).memory_info().rss > most_resident:
                raise MemoryError
            if sum(process.cpu_times()[:2]) > seconds or time.monotonic() > stuck_at:
                raise _Stopped("it takes far longer than a file of its size can need")
    try:
        return pickle.loads(answer)
    except (EOFError, pickle.UnpicklingError):
        raise _Stopped("it crashes the library that reads it") from None
