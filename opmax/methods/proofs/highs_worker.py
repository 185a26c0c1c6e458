"""The process in which HiGHS runs: programs come pickled on stdin, outcomes go back on stdout.

It is run as a script and imports nothing of opmax, so that it starts quickly.
"""

import os
import pickle
import queue
import sys
import threading
import traceback
from typing import Any

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    # With presolve, HiGHS calls a wrong answer optimal on about 1 small program in 7,000.
    "presolve": "off",
    "mip_rel_gap": 1e-8,
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
}


def _solve(arrays: tuple[Any, ...], start: list[float], seconds: float) -> tuple[Any, ...]:
    import highspy

    solver = highspy.Highs()
    for name, value in {**OPTIONS, "time_limit": seconds}.items():
        solver.setOptionValue(name, value)
    objective, _, _, row_lows, _, _, _, entries, whole = arrays
    layout, sense = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize)
    solver.passModel(len(objective), len(row_lows), len(entries), layout, sense, 0.0, *arrays)
    if whole.any():
        first = highspy.HighsSolution()
        first.col_value = start
        solver.setSolution(first)
    solver.run()
    solution = solver.getSolution()
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = list(solution.col_value) if solution.value_valid else None
    duals = list(solution.row_dual) if solution.dual_valid else None
    return values, solver.getInfo().mip_dual_bound, optimal, duals


def _serve() -> None:
    # HiGHS prints some lines whatever its options say, so they must not share the replies' pipe.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        except EOFError:
            os._exit(0)  # The parent is gone, perhaps in the middle of a long search.
        except BaseException:
            _die()

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(_solve(*requests.get()), replies)
            replies.flush()
    except BaseException:
        _die()


def _die() -> None:
    """Print the traceback and call `os._exit`: the thread on stdin would break a normal exit."""
    traceback.print_exc()
    sys.stderr.flush()
    os._exit(1)


if __name__ == "__main__":
    _serve()
