"""Workers on a Dask cluster. They read the files at the same paths and only return their results."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from timbrel_indexer import versions
from timbrel_indexer.errors import InvalidValueError, TimbrelError
from timbrel_indexer.sync.workers.process import Result, Worker, WorkerDied, WorkerStalled

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 60
# A remote job gives no heartbeat, so this limits its whole time: several times that of a 24-hour file.
_JOB_SECONDS = 1800
_CHECK_SECONDS = 0.5
# Each thread of the cluster gets its next job while the last one's result travels back.
_JOBS_A_THREAD = 2


class ClusterError(TimbrelError):
    code = "cluster"


class _ClusterWorker:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._aborted = threading.Event()

    def call(self, job: Callable[..., Result], *arguments: Any) -> Result:
        from distributed import KilledWorker

        lost = ClusterError(
            f"Lost the Dask scheduler at {self._address}. What was analysed is kept: scan again."
        )
        if self._client.status != "running":
            raise lost
        future = self._client.submit(job, *arguments, pure=False)
        finished = threading.Event()
        future.add_done_callback(lambda _: finished.set())
        for _ in range(int(_JOB_SECONDS / _CHECK_SECONDS)):
            if self._aborted.is_set():
                raise WorkerDied
            if self._client.status != "running":
                raise lost
            if finished.wait(_CHECK_SECONDS):
                try:
                    return future.result()
                except KilledWorker as error:
                    raise WorkerDied from error
                except CancelledError as error:
                    raise lost from error
        future.cancel()
        raise WorkerStalled

    def release(self) -> None:
        """The cluster's processes are not ours to end."""

    def abort(self) -> None:
        self._aborted.set()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError(
            "--cluster needs Dask. Install timbrel with its extra: pip install '.[cluster]'."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InvalidValueError(
            f"--cluster '{address}' is not an address such as tcp://host:8786."
        ) from error
    except OSError as error:
        raise ClusterError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from error


def _check_workers(client: Any) -> None:
    def their_versions() -> Any:  # nested, so that it travels as code and runs where timbrel is absent
        try:
            from timbrel_indexer import versions as theirs
        except ImportError:
            return None
        return (theirs.MEASUREMENTS, theirs.FINGERPRINT, theirs.MODELS)

    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
    except TimeoutError:
        raise ClusterError(
            "The Dask cluster has no workers. Start some with `dask worker ADDRESS`."
        ) from None
    ours = (versions.MEASUREMENTS, versions.FINGERPRINT, versions.MODELS)
    for worker, theirs in client.run(their_versions, on_error="ignore").items():
        if theirs != ours:
            raise ClusterError(f"The Dask worker {worker} lacks this release of timbrel. Install it there.")


@contextmanager
def cluster_workers(address: str, jobs: int | None) -> Iterator[list[Worker]]:
    with _connect(address) as client:
        _check_workers(client)
        yield [
            _ClusterWorker(client, address)
            for _ in range(jobs or _JOBS_A_THREAD * sum(client.nthreads().values()))
        ]
