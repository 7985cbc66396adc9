"""The pool that runs jobs on a Dask cluster.

A remote report counts only if every file and variable behind it is the same here as there.
"""

import os
import pickle
import re
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, cast

from dsa.errors import InputError
from smt.cache import inputs
from smt.cache.inputs import UNSEEN, Input
from smt.cluster import remote
from smt.targets import origins
from smt.workers.jobs import Job, Report
from smt.workers.observer import current_observer
from smt.workers.question import Question

_CONNECT_SECONDS = 10.0
_STAFFING_SECONDS = 10.0  # how long a run waits for its first worker
_DESERTED_SECONDS = 60.0  # how long a run waits for new workers after it has lost them all


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask: pip install 'dsa[dask]'")


class ClusterPool:
    def __init__(
        self, address: str, most: int | None, question: Question, call_seconds: float
    ) -> None:
        self._most, self._log = most, current_observer.get()
        self._run = os.urandom(8).hex()
        path = [entry for entry in sys.path if not remote.is_interpreters(entry)]
        self._setup = pickle.dumps(remote.Setup(question, call_seconds, os.getcwd(), path))
        self._agreed: set[Input] = set()
        self._waiting: dict[Any, Future[Report]] = {}  # by Dask's own future
        self._closed = threading.Event()
        self._client = _connect(address)
        self._threads = 1
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def width(self) -> int:
        # Twice the threads, so that none waits for the network between two jobs.
        return self._most or 2 * self._threads

    def submit(self, job: Job) -> Future[Report]:
        future: Future[Report] = Future()
        arguments = remote.LOADED_VERSION, self._run, self._setup, pickle.dumps(job)
        try:
            task = self._client.submit(
                _on_worker("run_job"), *arguments, key=f"dsa-{os.urandom(16).hex()}"
            )
        except Exception as error:
            future.set_result(_lost(error))
            return future
        self._waiting[task] = future
        task.add_done_callback(self._finish)
        return future

    def _finish(self, task: Any) -> None:
        outcome: Report | Exception
        try:
            outcome = self._checked(*task.result())
        except InputError as error:
            outcome = error
        except BaseException as error:  # Dask's CancelledError need not be an Exception
            outcome = _lost(error)
        self._settle(task, outcome)

    def _settle(self, task: Any, outcome: Report | Exception) -> None:
        if future := self._waiting.pop(task, None):
            if isinstance(outcome, Exception):
                future.set_exception(outcome)
            else:
                future.set_result(outcome)

    def _checked(self, worker: str, reply: bytes | str) -> Report:
        if isinstance(reply, str):
            raise InputError(f"on the Dask worker {worker}: {reply}")
        report, read = cast(tuple[Report, list[Input]], pickle.loads(reply))
        new = set(read) - self._agreed
        here = sorted(map(_as_here, new))
        if changed := inputs.first_changed(noted for noted in here if noted != inputs.LOST):
            if changed.kind == UNSEEN:
                raise InputError(
                    f"{changed.name}, so dsa cannot tell whether the Dask workers have the same "
                    "code as this machine; run without --scheduler"
                )
            raise InputError(
                f"the Dask worker {worker} differs from this machine in {changed.describe()}"
            )
        if self._log:
            self._log.add(here)
        self._agreed |= new
        return report

    def _watch(self) -> None:
        """Dask would wait for ever for workers, or a scheduler, that do not come back."""
        staffed = time.monotonic()
        while not self._closed.is_set():
            threads = 0
            with suppress(Exception):
                threads = sum(self._client.nthreads(callback_timeout=10).values())
            if threads:
                self._threads, staffed = threads, time.monotonic()
            elif time.monotonic() - staffed > _DESERTED_SECONDS:
                for task in list(self._waiting):
                    self._settle(task, Report(unfinished="the Dask cluster has no workers left"))
            self._closed.wait(0.5)

    def close(self) -> None:
        self._closed.set()
        # A worker that this misses closes its sandboxes by itself, once they are idle.
        with suppress(Exception):
            end = _on_worker("end")
            self._client.run(
                end, remote.LOADED_VERSION, self._run, on_error="ignore", callback_timeout=5
            )
        with suppress(Exception):
            self._client.close(timeout=5)


def _connect(address: str) -> Any:
    import distributed

    dask: Any = distributed
    try:
        dask.comm.get_address_host_port(address)  # a client that trips on this hangs at exit
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, name="dsa")
    except Exception as error:
        why = "there is no answer" if isinstance(error, OSError) else error
        raise InputError(f"cannot reach a Dask scheduler at {address}: {why}") from None
    try:
        client.wait_for_workers(1, timeout=_STAFFING_SECONDS)
    except BaseException as error:
        client.close()
        if isinstance(error, Exception):
            raise InputError(
                f"the Dask scheduler at {address} has no workers; start one: dask worker {address}"
            ) from None
        raise
    return client


def _on_worker(name: str) -> Callable[..., tuple[str, Any]]:
    """A function of `remote`, in a wrapper that travels whole: the far end may lack dsa."""

    def call(version: str, *arguments: Any) -> tuple[str, Any]:
        import socket

        try:
            from smt.cluster import remote
        except ImportError as error:
            return socket.gethostname(), f"dsa cannot be imported ({error}); install it there"
        if version != remote.LOADED_VERSION:
            return socket.gethostname(), f"it runs {remote.LOADED_VERSION}, not {version}"
        return socket.gethostname(), getattr(remote, name)(*arguments)

    return call


def _lost(error: BaseException) -> Report:
    return Report(unfinished=f"the Dask cluster lost a part of the search ({type(error).__name__})")


def _as_here(noted: Input) -> Input:
    """Each machine may keep its installed packages in a folder of its own."""
    if origins.is_installed(noted.name):
        tail = re.split(r"(?:site|dist)-packages/?", noted.name)[-1]
        for folder in filter(remote.is_interpreters, sys.path):
            if origins.is_installed(path := os.path.join(folder, tail)) and os.path.exists(path):
                return noted._replace(name=path)
    return noted
