"""The pool that runs jobs on a Dask cluster.

A remote report counts only if every file and variable behind it is the same here as there.
"""

import asyncio
import inspect
import os
import pickle
import re
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, cast

from dsa.errors import InputError
from smt.cache import inputs
from smt.cache.inputs import UNSEEN, Input
from smt.claims.claim import Claim
from smt.cluster import entry, remote
from smt.cluster.connecting import connect, require_dask
from smt.targets import origins
from smt.workers.jobs import Job, Report
from smt.workers.observer import current_observer

_DESERTED_SECONDS = 60.0  # how long a run waits for new workers after it has lost them all
_CALL_ENTRY = "exec(source, names := {}) or names['call'](*arguments)"

__all__ = ["ClusterPool", "require_dask"]


class ClusterPool:
    def __init__(self, address: str, most: int | None, claim: Claim) -> None:
        self._most, self._log = most, current_observer.get()
        self._run = os.urandom(8).hex()
        path = [folder for folder in sys.path if not remote.is_interpreters(folder)]
        self._setup = pickle.dumps(remote.Setup(claim, os.getcwd(), path))
        self._agreed: set[Input] = set()
        self._waiting: dict[Any, Future[Report]] = {}  # by Dask's own future
        self._fetches: set[Future[None]] = set()
        self._closed = threading.Event()
        self._client = connect(address)
        self._threads = 1
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def width(self) -> int:
        # Twice the threads, so that none waits for the network between two jobs.
        return self._most or 2 * self._threads

    def submit(self, job: Job) -> Future[Report]:
        future: Future[Report] = Future()
        call = _on_worker("run_job", self._run, self._setup, pickle.dumps(job))
        try:
            task = self._client.submit(call, key=f"dsa-{os.urandom(16).hex()}")
            self._waiting[task] = future
            # Not in a thread: one that waits for a result as the client closes never wakes.
            loop = self._client.loop.asyncio_loop
            self._fetches.add(fetch := asyncio.run_coroutine_threadsafe(self._finish(task), loop))
            fetch.add_done_callback(self._fetches.discard)
        except Exception as error:
            future.set_result(_lost(error))
        return future

    async def _finish(self, task: Any) -> None:
        outcome: Report | Exception
        try:
            outcome = self._checked(*await task)
        except InputError as error:
            outcome = error
        except (Exception, asyncio.CancelledError) as error:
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
        for fetch in list(self._fetches):
            fetch.cancel()
        # A worker that this misses closes its sandboxes by itself, once they are idle.
        if self._client.status == "running":
            with suppress(Exception):
                end = _on_worker("end", self._run)
                self._client.run(end, on_error="ignore", callback_timeout=5)
        with suppress(Exception):
            self._client.close(timeout=5)


def _on_worker(name: str, *arguments: object) -> Callable[[], Any]:
    """A call of a function of `remote`, whose pickle holds only data and Python's own names."""
    given = {
        "source": inspect.getsource(entry),
        "arguments": (remote.LOADED_VERSION, name, *arguments),
    }
    return partial(eval, _CALL_ENTRY, given)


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
