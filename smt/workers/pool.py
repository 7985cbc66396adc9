"""Spreading jobs over workers, with results that do not depend on how many there are."""

import heapq
import os
import queue
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol

from smt.claims.claim import Claim
from smt.workers.jobs import Job, Report
from smt.workers.sandbox import Sandbox

# A search that ends sooner than this never starts a second worker.
_SOLO_SECONDS = 0.6

_Key = tuple[int, ...]


class Pool(Protocol):
    @property
    def width(self) -> int:
        """How many jobs it is worth having in flight now."""

    def submit(self, job: Job) -> Future[Report]: ...

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, claim: Claim, workers: int) -> None:
        self._sandboxes = [Sandbox(claim) for _ in range(workers)]
        self._idle: queue.LifoQueue[Sandbox] = queue.LifoQueue()
        for sandbox in self._sandboxes:
            self._idle.put(sandbox)
        self._threads = ThreadPoolExecutor(workers)
        self._opened = time.monotonic()

    @property
    def width(self) -> int:
        return len(self._sandboxes) if time.monotonic() - self._opened > _SOLO_SECONDS else 1

    def submit(self, job: Job) -> Future[Report]:
        return self._threads.submit(self._run, job)

    def _run(self, job: Job) -> Report:
        sandbox = self._idle.get()
        try:
            return sandbox.run(job)
        finally:
            self._idle.put(sandbox)

    def close(self) -> None:
        for sandbox in self._sandboxes:
            sandbox.abort()
        self._threads.shutdown(cancel_futures=True)
        for sandbox in self._sandboxes:
            sandbox.restart()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    pool: Pool, jobs: Iterable[Job], deadline: float | None
) -> Iterator[tuple[Job, Report]]:
    """Each job's report, then those of what it left over, as one worker would give them.

    Other workers run ahead on the earliest jobs not yet started.
    """
    roots = enumerate(jobs)
    unstarted: list[tuple[_Key, Job]] = []
    unreported: list[_Key] = []
    running: dict[Future[Report], tuple[_Key, Job]] = {}
    finished: dict[_Key, tuple[Job, Report]] = {}

    def add(key: _Key, job: Job) -> None:
        heapq.heappush(unstarted, (key, job))
        heapq.heappush(unreported, key)

    while True:
        while unreported and unreported[0] in finished:
            yield finished.pop(heapq.heappop(unreported))
        while len(running) < pool.width:
            if not unstarted and (root := next(roots, None)):
                add((root[0],), root[1])
            if not unstarted:
                break
            key, job = heapq.heappop(unstarted)
            running[pool.submit(job)] = key, job
        if not running:
            return
        if deadline is not None and time.monotonic() >= deadline:
            raise TimeoutError
        for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
            key, job = running.pop(future)
            finished[key] = job, future.result()
            for index, child in enumerate(future.result().rest):
                add((*key, index), child)


class HeadStart:
    """A pool in which one job is already running when its turn comes."""

    def __init__(self, pool: Pool, job: Job) -> None:
        self._pool, self._job, self._future = pool, job, pool.submit(job)

    @property
    def width(self) -> int:
        return self._pool.width

    def submit(self, job: Job) -> Future[Report]:
        return self._future if job is self._job else self._pool.submit(job)

    def close(self) -> None:
        self._pool.close()
