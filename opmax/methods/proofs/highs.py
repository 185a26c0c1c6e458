"""Running HiGHS in a process of its own, where it can be silenced and stopped at any moment."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from opmax.errors import OpmaxError, lacks_memory
from opmax.linalg.types import Vector
from opmax.messages import Message
from opmax.methods.proofs import highs_worker
from opmax.methods.proofs.deadline import Deadline
from opmax.options import setting
from opmax.wording import printable

# HiGHS can overrun its own time limit on a large program.
GRACE_SECONDS = 2.0
# Idle workers, by the id of the process that started them: a forked child must not share them.
_idle: dict[int, list["_Worker"]] = {}


class HighsFailed(OpmaxError):
    """The process in which HiGHS runs has died."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = f"HiGHS ended without an answer: {cause}"

    @property
    def _message(self) -> Message:
        remedy = (
            "Mend that, or use "
            + setting("certify", True)
            + " for a bound on the greedy plan instead."
        )
        return Message(f"{self.cause}.", remedy)


@dataclass(frozen=True)
class Program:
    """Maximize objective' x within limits on x and on matrix x. The last variables are integers."""

    objective: Vector
    matrix: Any
    row_limits: tuple[Vector, Vector]
    limits: tuple[Vector, Vector]
    integers: int
    start: Vector


@dataclass(frozen=True)
class Solution:
    """The best point found, and what HiGHS claims about the optimum."""

    values: Vector | None = None
    bound: float = np.inf
    optimal: bool = False
    duals: Vector | None = None  # The rows' multipliers, if no variable is an integer.


def maximize(program: Program, deadline: Deadline) -> Solution:
    """Search from the program's start. The solution is empty if HiGHS had to be stopped."""
    matrix, size = program.matrix, len(program.objective)
    is_integer = (np.arange(size) >= size - program.integers).astype(np.int32)
    arrays: tuple[Any, ...] = (program.objective, *program.limits, *program.row_limits)
    arrays += (matrix.indptr, matrix.indices, matrix.data, is_integer)
    idle = _idle.setdefault(os.getpid(), [])
    worker, seconds = _idle_or_new(idle), deadline.left()
    patience = seconds + GRACE_SECONDS if seconds < 1e6 else None
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(worker.ask, (arrays, program.start.tolist(), seconds))
        try:
            values, bound, optimal, duals = reply.result(patience)
        except TimeoutError:
            worker.stop()
            return Solution()
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            cause = worker.cause_of_death()
            worker.stop()
            raise HighsFailed(cause) from error
        except BaseException:
            worker.stop()
            raise
    idle.append(worker)
    values, duals = (None if found is None else np.array(found) for found in (values, duals))
    return Solution(values, bound, optimal, duals)


class _Worker:
    """A subprocess that runs highs_worker.py, with this process's `sys.path`."""

    def __init__(self) -> None:
        # Closed in `stop`, since it must stay open as long as the process runs.
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", highs_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )

    def ask(self, request: object) -> Any:
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def cause_of_death(self) -> str:
        """Say why the process ended, from its last line on stderr or else its exit status."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(GRACE_SECONDS)
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip()
        status = self.process.poll()
        if "MemoryError" in said or lacks_memory(RuntimeError(said)):
            return "it ran out of memory"
        if status == -9:
            return "it was killed, which is what the system does when memory runs out"
        if status is not None and status < 0:
            return f"it crashed ({signal.strsignal(-status)})"
        return printable(said.splitlines()[-1])[:200] if said else f"its exit status was {status}"

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError), self._errors, self.process:  # Closes the pipes, and reaps it.
            pass


def _idle_or_new(idle: list[_Worker]) -> _Worker:
    with suppress(IndexError):
        while (worker := idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


@atexit.register
def _stop_idle() -> None:
    for worker in _idle.pop(os.getpid(), []):
        worker.stop()
