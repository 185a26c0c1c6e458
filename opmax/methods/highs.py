"""Running HiGHS in a process of its own, where it can be silenced and stopped at any moment."""

import atexit
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.linalg.types import Vector
from opmax.methods import highs_worker
from opmax.methods.deadline import Deadline

# HiGHS can overrun its own time limit on a large program.
GRACE_SECONDS = 2.0
# Workers between programs, by the process that started them: a forked child must not share them.
_idle: dict[int, list["subprocess.Popen[bytes]"]] = {}


@dataclass(frozen=True)
class Program:
    """Maximize objective' x within limits on x and on matrix x. The last variables are whole."""

    objective: Vector
    matrix: Any
    row_limits: tuple[Vector, Vector]
    limits: tuple[Vector, Vector]
    integers: int
    start: Vector


@dataclass(frozen=True)
class Outcome:
    """The best point found, and what HiGHS claims about the optimum."""

    values: Vector | None = None
    bound: float = np.inf
    optimal: bool = False


def maximize(program: Program, deadline: Deadline) -> Outcome:
    """Search from the program's start. The outcome is empty if HiGHS had to be stopped."""
    matrix, size = program.matrix, len(program.objective)
    whole = (np.arange(size) >= size - program.integers).astype(np.int32)
    arrays: tuple[Any, ...] = (program.objective, *program.limits, *program.row_limits)
    arrays += (matrix.indptr, matrix.indices, matrix.data, whole)
    idle = _idle.setdefault(os.getpid(), [])
    worker, seconds = _worker(idle), deadline.left()
    patience = seconds + GRACE_SECONDS if seconds < 1e6 else None
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(_ask, worker, (arrays, program.start.tolist(), seconds))
        try:
            values, bound, optimal = reply.result(patience)
        except BaseException as error:
            _stop(worker)
            if isinstance(error, TimeoutError):
                return Outcome()
            if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise OpmaxError(
                    "HiGHS ended without an answer, most likely for lack of memory. "
                    "Use --certify for a bound on the greedy plan instead."
                ) from error
            raise
    idle.append(worker)
    return Outcome(None if values is None else np.array(values), bound, optimal)


def _worker(idle: list["subprocess.Popen[bytes]"]) -> "subprocess.Popen[bytes]":
    with suppress(IndexError):
        while (worker := idle.pop()).poll() is not None:
            _stop(worker)
        return worker
    command = [sys.executable, "-P", highs_worker.__file__]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)


def _ask(worker: Any, request: object) -> Any:
    pickle.dump(request, worker.stdin)
    worker.stdin.flush()
    return pickle.load(worker.stdout)


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    worker.kill()
    with suppress(OSError), worker:  # Leaving the block closes the pipes and reaps the process.
        pass


@atexit.register
def _stop_idle() -> None:
    for worker in _idle.pop(os.getpid(), []):
        _stop(worker)
