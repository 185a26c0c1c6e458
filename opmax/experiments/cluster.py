"""Doing runs on a Dask cluster. Workers need opmax, and neither the data nor a shared disk."""

import logging
import pickle
import queue
import socket
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import cloudpickle

from opmax.errors import OpmaxError, import_extra, printable
from opmax.experiments.inputs import Inputs
from opmax.experiments.local import Finished
from opmax.experiments.tasks import Outcome, Task, perform
from opmax.experiments.versions import code_version
from opmax.linalg.resources import cores

log = logging.getLogger("opmax")
CONNECT_SECONDS, WORKERLESS_SECONDS, KEPT_NETWORKS = 4, 120, 4
_RESUME = "Finished runs are kept: mend the cluster and run the same command again."
_unpacked: dict[str, Inputs] = {}
_unpacking = threading.Lock()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    distributed = import_extra("distributed", "cluster", "--scheduler")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # It logs errors with tracebacks.

    class Client(distributed.Client):  # type: ignore[name-defined]
        def __del__(self) -> None:
            """Dask's own would close a client that never connected, slowly and with a traceback."""

    try:
        # Dask takes its whole time-out to report even a refusal, and starts a cluster for "".
        place = urlsplit(address if "://" in address else f"tcp://{address}")
        if not place.hostname or not place.port:
            raise ValueError
        with socket.create_connection((place.hostname, place.port), CONNECT_SECONDS) as probe:
            if place.scheme == "tcp":
                probe.recv(1)  # A scheduler speaks first. Dask would wait for that for ever.
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception:  # Each transport has errors of its own.
        raise OpmaxError(
            f"No Dask scheduler answers at {printable(address)}. "
            "Start one with `dask scheduler`, and give its address as tcp://HOST:8786."
        ) from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close()


def run_on_cluster(client: Any, tasks: Sequence[Task], inputs: Mapping[str, Inputs]) -> Finished:
    """Yield each task's key and outcome as it finishes."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        with warnings.catch_warnings(action="ignore"):  # About the size of the networks.
            # As a task, a network stays with the scheduler, which can restore it to a new worker.
            parcels = {
                key: client.submit(bytes, pickle.dumps(inputs[key]), key=f"opmax-inputs-{key}")
                for key in dict.fromkeys(task.inputs for task in tasks)
            }
        futures = client.map(
            _work,
            [cloudpickle.dumps(task) for task in tasks],
            [parcels[task.inputs] for task in tasks],
            key=[f"opmax-{task.key}" for task in tasks],
            version=code_version(),
        )
        for future in futures:
            future.add_done_callback(done.put)
        for _ in futures:
            yield _next(client, done).result()
    except OpmaxError:
        raise
    except Exception as error:
        cause = printable(f"{type(error).__name__}: {error}")[:200]
        raise OpmaxError(f"The cluster failed ({cause}). {_RESUME}") from error


def _next(client: Any, done: "queue.SimpleQueue[Any]") -> Any:
    last_worker_seen, said = time.monotonic(), False
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=1)
        if client.status != "running":
            raise OpmaxError(f"The connection to the scheduler was lost. {_RESUME}")
        if client.nthreads():
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > WORKERLESS_SECONDS:
            raise OpmaxError(f"The scheduler has no workers. {_RESUME}")
        elif not said:
            log.warning("Waiting for a worker. Start one with `dask worker ADDRESS`.")
            said = True


def _work(packed: bytes, parcel: bytes, version: str) -> tuple[str, Outcome]:
    if version != code_version():
        raise OpmaxError("A worker has another version of opmax. Install the same one everywhere.")
    task = pickle.loads(packed)
    with _unpacking:  # Keeping the network keeps its solver's set-up for the next run.
        inputs = _unpacked.pop(task.inputs, None) or pickle.loads(parcel)
        _unpacked[task.inputs] = inputs
        if len(_unpacked) > KEPT_NETWORKS:
            del _unpacked[next(iter(_unpacked))]
    # Dask gives each run one of a worker's threads.
    return task.key, perform(task, inputs, cores())
