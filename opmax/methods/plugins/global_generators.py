"""Detecting a user's function that uses a global random generator, which opmax does not seed."""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def noting_global_draws(function: str, is_built_in: bool, warnings: list[str]) -> Iterator[None]:
    """Add to `warnings` if the block uses a global generator. `function` names the user's code.

    Built-in functions use none, and are not checked: another thread's draws would be a false alarm.
    """
    if is_built_in:
        yield
        return
    before = _states()
    yield
    warnings += [
        f"{function} uses the global random generator `{name}`, which opmax's seed does not "
        "control. Its numbers can differ each time. Let it draw from its argument `rng`."
        for name, state in _states().items()
        if state != before[name]
    ]


def _states() -> dict[str, object]:
    numpy_state = pickle.dumps(np.random.get_state(legacy=False))  # noqa: NPY002
    states: dict[str, object] = {"numpy.random": numpy_state}
    # Dask runs tasks in threads while it uses `random` itself, so check only in the main thread.
    if threading.current_thread() is threading.main_thread():
        states["random"] = random.getstate()
    return states
