"""Doing runs on a Dask cluster. Workers need opmax, and neither the data nor a shared disk."""

import asyncio
import logging
import pickle
import queue
import secrets
import socket
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from opmax.errors import OpmaxError, import_extra, raise_if_memory
from opmax.experiments.execution.batches import Batch, pickle_batch
from opmax.experiments.execution.input_cache import Inputs
from opmax.experiments.execution.local import Finished
from opmax.experiments.execution.worker import Records, Worker
from opmax.experiments.results.provenance import numerical_versions
from opmax.runtime.threads import cores
from opmax.wording import printable

log = logging.getLogger("opmax")
CONNECT_SECONDS, WORKERLESS_SECONDS = 4, 120
_RESUME = "Finished runs are kept: mend the cluster and run the same command again."
_START = "Start one with `dask scheduler`, and give its address as tcp://HOST:8786."
_CERTIFICATES = (
    "Dask finds its certificates in its settings: distributed.comm.tls.ca-file, "
    "client.cert and client.key."
)
_CONNECTION_LOST = ("CommClosedError", "FutureCancelledError", "CancelledError")


class _DaskThread(threading.local):
    """What each thread of a Dask worker keeps from one batch to the next."""

    def __init__(self) -> None:
        self.worker = Worker()
        self.inputs: Inputs | None = None


_thread = _DaskThread()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    distributed = import_extra("distributed", "cluster", "--scheduler")

    class Client(distributed.Client):  # type: ignore[name-defined]
        def __del__(self) -> None:
            """Do nothing: Dask's would close an unconnected client, slowly and with a traceback."""

    _probe(address)
    # Silence Dask's version warning: the workers check the versions that matter themselves.
    with _dask_silenced(), warnings.catch_warnings(action="ignore"):
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Each transport has errors of its own.
            raise _not_connected(address, error) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close()


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Silence Dask and its event loop, which log tracebacks for errors that we report in a line."""
    names = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _probe(address: str) -> None:
    """Fail fast if nothing answers at `address`.

    Dask waits for its whole timeout even if the connection is refused, and starts a local cluster
    if the address is empty.
    """
    try:
        place = urlsplit(address if "://" in address else f"tcp://{address}")
        if not place.hostname or not place.port:
            raise ValueError
        probe = socket.create_connection((place.hostname, place.port), CONNECT_SECONDS)
    except (OSError, ValueError):
        raise OpmaxError(f"No Dask scheduler answers at {printable(address)}. {_START}") from None
    with probe:
        try:
            if place.scheme == "tcp":
                probe.recv(1)  # A scheduler sends first. Dask would wait for that for ever.
        except OSError:
            raise OpmaxError(
                f"No Dask scheduler answers at {printable(address)}, though the port is open. "
                f"If it uses TLS, write tls:// for tcp://. {_CERTIFICATES}"
            ) from None


def _not_connected(address: str, error: Exception) -> OpmaxError:
    raise_if_memory(error)
    if address.startswith(("tls:", "wss:")):
        return OpmaxError(
            f"The TLS connection to {printable(address)} failed ({_cause(error)}). {_CERTIFICATES}"
        )
    return OpmaxError(f"{printable(address)} is no Dask scheduler ({_cause(error)}). {_START}")


def _cause(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {error}")[:200]


def run_on_cluster(client: Any, batches: Sequence[Batch], inputs: Mapping[str, Inputs]) -> Finished:
    """Yield each task's key and record as it finishes."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    call = secrets.token_hex(8)  # Dask deduplicates tasks by key, so the keys must be unique.
    try:
        with warnings.catch_warnings(action="ignore"):  # Dask warns that the networks are large.
            # Submit each network as a task, so the scheduler keeps it and can resend it to a new
            # worker.
            parcels = {
                key: client.submit(bytes, pickle.dumps(inputs[key]), key=f"opmax-inputs-{key}")
                for key in dict.fromkeys(batch[0].inputs_key for batch in batches)
            }
        futures = client.map(
            _work_on_cluster,
            list(map(pickle_batch, batches)),
            [parcels[batch[0].inputs_key] for batch in batches],
            key=[f"opmax-{call}-{number}" for number in range(len(batches))],
            versions=numerical_versions(),
        )
        for future in futures:
            future.add_done_callback(done.put)
        for _ in futures:
            yield from _next_finished(client, done).result()
    except OpmaxError:
        raise
    except (Exception, asyncio.CancelledError) as error:
        if client.status != "running" or type(error).__name__ in _CONNECTION_LOST:
            raise OpmaxError(f"The connection to the scheduler was lost. {_RESUME}") from error
        raise OpmaxError(f"The cluster failed ({_cause(error)}). {_RESUME}") from error


def _next_finished(client: Any, done: "queue.SimpleQueue[Any]") -> Any:
    last_worker_seen = time.monotonic()
    said = False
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


def _work_on_cluster(tasks: bytes, parcel: bytes, versions: dict[str, str]) -> Records:
    # The manifest names the client's versions, so they must be the ones that did the work.
    for name, own in numerical_versions().items():
        if own != versions[name]:
            raise OpmaxError(
                f"A worker has {name} {own}, and this machine has {versions[name]}. "
                "Install the same version everywhere."
            )
    batch = pickle.loads(tasks)
    if _thread.inputs is None or _thread.inputs.key != batch[0].inputs_key:
        _thread.inputs = pickle.loads(parcel)
    # Dask gives each run one of a worker's threads.
    return _thread.worker.run_batch(batch, _thread.inputs, cores())
