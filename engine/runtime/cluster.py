"""A Dask cluster as an executor, for backtest blocks, bootstrap replicates and margin searches."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from engine.core.errors import InputError
from engine.runtime.parallel import once
from engine.runtime.work import Cancelled, Work, doing

SETTING = "COPULASCOPE_SCHEDULER"
_PATIENCE_SECONDS = 5


def _until_withdrawn(task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """On a worker. Dask only marks a task that is cancelled while it runs, and lets it run on."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks.get(worker.get_current_task())

    def stop_if_marked() -> None:
        if state is not None and state.state == "cancelled":
            raise Cancelled

    with doing(Work(stop_if_marked)):
        return task(*args, **kwargs)


class Cluster(Executor):
    """Connects when first used, and again after the connection is lost."""

    def __init__(self, address: str) -> None:
        self.address = address
        self._lock = threading.Lock()
        self._client: Any = None

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"The Dask scheduler at {self.address} {reason}")

    def _connected(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. Install it with: pip install 'copulascope[cluster]'"
            ) from None
        with self._lock:
            if self._client is None or self._client.status != "running":
                try:
                    self._client = Client(
                        self.address, timeout=_PATIENCE_SECONDS, set_as_default=False
                    )
                except (OSError, ValueError):
                    raise self._refusal(
                        "cannot be reached. Check the address and that it is running, or leave it out."
                    ) from None
            return self._client

    def capacity(self) -> int:
        """The workers' threads, once it is known that they would compute what this process would."""
        from engine.runtime.cache.store import numerical_version

        client = self._connected()
        versions = client.run(numerical_version, on_error="return")
        if not versions:
            raise self._refusal("has no workers. Start one with: dask worker ADDRESS")
        if any(
            isinstance(version, str | ImportError) and version != numerical_version()
            for version in versions.values()
        ):
            raise self._refusal(
                "has a worker without this version of Copulascope and its libraries. Install the same."
            )
        return int(sum(client.nthreads().values()))

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        from distributed import KilledWorker

        remote = self._connected().submit(_until_withdrawn, fn, *args, pure=False, **kwargs)
        local: Future[Any] = Future()

        def relay(_: object) -> None:
            if not local.set_running_or_notify_cancel():
                return
            try:
                local.set_result(remote.result())
            except BaseException as error:
                lost = remote.status != "error" or isinstance(error, KilledWorker)
                stopped = self._refusal(
                    "lost the work. Check the cluster, and run again to resume."
                )
                local.set_exception(stopped if lost else error)

        def withdraw(_: object) -> None:
            if local.cancelled():
                with suppress(Exception):  # The scheduler may be what went away.
                    remote.cancel()

        remote.add_done_callback(relay)
        local.add_done_callback(withdraw)
        return local

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._client is not None:
            self._client.close()


@once
def cluster_at(address: str) -> Cluster:
    return Cluster(address)


def configured_cluster(address: str | None = None) -> Cluster | None:
    """At `address`, or else where the environment says, if it does."""
    address = address or os.environ.get(SETTING)
    return cluster_at(address) if address else None


def checked_cluster(address: str | None) -> Cluster | None:
    """`configured_cluster`, refused now if it could not do the work later."""
    if cluster := configured_cluster(address):
        cluster.capacity()
    return cluster
