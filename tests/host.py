"""A caller's program. It uses all of opmax, and prints each setting that has changed after a call.

It runs in a process of its own, since pytest's has long been changed by earlier tests.
"""

import csv
import gc
import locale
import logging
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# Importing some of these changes settings, and that is not opmax's doing.
import loky  # noqa: F401
import matplotlib
import matplotlib.figure
import numba.core.event  # noqa: F401
import numpy as np
import pandas as pd
import requests  # noqa: F401
import scipy.optimize  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import opmax


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def can_limit_blas():
    with threadpool_limits(1):
        return set(blas_threads()) <= {1}


def settings():
    with ThreadPoolExecutor(1) as other_thread:
        can_limit_elsewhere = other_thread.submit(can_limit_blas).result()
    return {
        "BLAS threads": blas_threads(),
        "who may limit BLAS": (can_limit_blas(), can_limit_elsewhere),
        "csv's field limit": csv.field_size_limit(),
        "the start method": multiprocessing.get_start_method(allow_none=True),
        "garbage collection": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "matplotlib": dict(dict.items(matplotlib.rcParams)),
        "warning filters": list(warnings.filters),
        "NumPy": (np.geterr(), np.get_printoptions()),
        "pandas": pd.describe_option(_print_desc=False),
        "random numbers": (random.getstate(), np.random.get_state()[1].tolist()),  # noqa: NPY002
        "the environment": (dict(os.environ), Path.cwd(), locale.setlocale(locale.LC_ALL)),
        "the interpreter": (list(sys.path), sys.getrecursionlimit(), sys.getswitchinterval()),
        "Ctrl-C": (signal.getsignal(signal.SIGINT), signal.pthread_sigmask(signal.SIG_BLOCK, [])),
        "logging": [(it.level, it.handlers[:]) for it in map(logging.getLogger, ("", "opmax"))],
        "threads": threading.active_count(),
    }


def run(jobs=1, **more):
    config = {"problem": "eop", "datasets": ["demo"], "budget": 3, "repeats": 2, "curve_points": 0}
    with tempfile.TemporaryDirectory() as folder:
        opmax.run(config | more, folder, jobs=jobs)


def first(problem, rng):
    return [0]


def calls():
    """Each public function by its name, and then what else could change something."""
    network = opmax.generate_network(400, 2000)
    s = opmax.sample_opinions(network, "uniform")
    plan = opmax.seop(network, s, 2)
    Path("net.csv").write_text("from,to,note\na,b," + "x" * 200_000 + "\nb,a,y\n")
    return {
        "contribution_index": lambda: opmax.contribution_index(network),
        "equilibrium": lambda: opmax.equilibrium(network, s),
        "estimate_opinions": lambda: opmax.estimate_opinions(
            network, {"0": 1, "1": -1}, fill="neighbours"
        ),
        "generate_network": lambda: opmax.generate_network(50, 100),
        "load_network": lambda: opmax.load_network("net.csv", columns=("from", "to")),
        "measures": lambda: opmax.measures(network, s),
        "rank": lambda: opmax.rank(network),
        "register_distribution": lambda: opmax.register_distribution("flat", lambda n, rng: s),
        "register_method": lambda: opmax.register_method("eop", "first", first),
        "run": run,
        "sample_opinions": lambda: opmax.sample_opinions(network, "normal"),
        "seop": lambda: opmax.seop(network, s, 3, robust=True, solver="iterative"),
        "siop": lambda: opmax.siop(network, s, 3, objective="polarization"),
        "stress": lambda: opmax.stress(plan),
        "a certificate": lambda: opmax.seop(network, s, 3, certify=True),
        "a picture": plan.plot,
        "a run in two processes": lambda: run(jobs=2),
    }


def main():
    matplotlib.rcParams["font.size"] = 14
    before = settings()
    everything = calls()
    functions = {name for name in opmax.__all__ if name.islower() and name[0] != "_"}
    assert functions <= set(everything), functions - set(everything)
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda _: threading.Event().wait(0.05), range(3)))
        before["threads"] += 3
        for name, call in everything.items():
            call()
            if "two processes" not in name:
                list(threads.map(lambda _, call=call: call(), range(3)))
            now = settings()
            for setting in (key for key in before if now[key] != before[key]):
                print(f"{name} changed {setting}: {str(now[setting])[:300]}")
            before = now


if __name__ == "__main__":
    main()
