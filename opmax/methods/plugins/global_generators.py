"""Noticing a user's function that draws from a global random generator, which no seed controls."""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def noting_global_draws(function: str, is_built_in: bool, warnings: list[str]) -> Iterator[None]:
    """Add to `warnings` if a global generator is used meanwhile, by the `function` so described.

    opmax's own functions use none, and must not be blamed for what another thread draws.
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
    # Dask does each run in a thread, and draws from `random` itself meanwhile.
    if threading.current_thread() is threading.main_thread():
        states["random"] = random.getstate()
    return states
