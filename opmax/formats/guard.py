"""The one guard against files that make a parser crash, swell or spin.

Checking each format's declared sizes always misses some. So parsing is done in a child process,
with memory and processor time in proportion to the file. Where there is no fork, as on Windows,
it is done in this process, and only its errors are caught.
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

# What any file may take, and what each megabyte of it adds. Sound files need a fifth or less.
BYTES, BYTES_A_BYTE = 400e6, 150
SECONDS, SECONDS_A_MEGABYTE = 5, 10
# A format that packs its content counts as this many times its size.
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
    """`parse(source)`, with whatever goes wrong in it as a refusal of the file."""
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
            if free_memory() < memory:  # The machine is short, and the file may be sound.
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
        except OSError:  # No more processes, or no memory to promise one.
            child = None
        if child == 0:
            os.close(reading)  # Else a write would wait for ever on a parent that is gone.
            _answer(work, writing)
        os.close(writing)
    try:
        return work() if child is None else _await(child, reading, most_resident, seconds)
    finally:
        os.close(reading)
        if child:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _fork() -> int:
    """Fork, without Python's warning that a child of a process with threads may deadlock.

    `_await` kills a child that is stuck. Where warnings are errors, Python 3.15 would raise this
    one after the fork, and the child's id would be lost.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* use of fork", DeprecationWarning)
        return os.fork()


def _answer(work: Callable[[], Any], pipe: int) -> NoReturn:
    try:
        gc.disable()  # A collection would touch, and so copy, all of the parent's objects.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        warnings.simplefilter("ignore")
        exit_with_parent(os.getppid())
        with open(pipe, "wb") as stream:
            pickle.dump(work(), stream, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)


def _await(child: int, pipe: int, most_resident: float, seconds: float) -> Any:
    # Processor time is what counts, so that a busy machine refuses no sound file.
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
