"""What runs on a Dask worker: each job in a sandbox, as on the machine that asked for it."""

import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from dsa.errors import InputError
from smt.cache import inputs
from smt.cache.input_log import logged
from smt.claims.claim import Claim
from smt.targets import origins
from smt.workers.sandbox import Closed, Sandbox

# A client that was killed never says that it is done.
_IDLE_SECONDS = 3
# These change what code does without its reading them.
_UNREAD_VARIABLES = ("PYTHONOPTIMIZE", "TZ")


class Setup(NamedTuple):
    claim: Claim
    folder: str
    search_path: list[str]


class _Bench:
    """A sandbox, kept between the jobs of one run."""

    def __init__(self, run: str, setup: Setup) -> None:
        if not os.path.isdir(setup.folder):
            raise InputError(f"there is no folder {setup.folder}: it needs the project at one path")
        if version() != LOADED_VERSION:
            raise InputError("dsa has changed since the worker started; restart the worker")
        self.run, self.busy, self.ended = run, True, False
        self.timer: threading.Timer | None = None
        path = [entry for entry in sys.path if is_interpreters(entry)]
        with logged() as self.log:
            self.sandbox = Sandbox(
                setup.claim,
                folder=setup.folder,
                search_path=setup.search_path + path,
            )
        self.log.add(inputs.look("variable", name, os.environ) for name in _UNREAD_VARIABLES)


_benches: list[_Bench] = []
_lock = threading.Lock()


def version() -> str:
    return f"Python {sys.version_info[0]}.{sys.version_info[1]} and dsa {inputs.own_digest()[:12]}"


# As it was when this process loaded it. A sandbox that starts later must find the same.
LOADED_VERSION = version()


def is_interpreters(entry: str) -> bool:
    """Whether this part of the search path is one that each machine has its own of."""
    folder = os.path.join(entry, "")
    return origins.is_standard(folder) or origins.is_installed(folder)


def run_job(run: str, setup: bytes, job: bytes) -> bytes | str:
    """The report with all that the target has read here, or else why the job is refused."""
    try:
        bench = _take(run, setup)
        try:
            with _ending_if_abandoned(run):
                return pickle.dumps((bench.sandbox.run(pickle.loads(job)), bench.log.since()))
        finally:
            _put_back(bench)
    except InputError as error:
        return str(error)
    except Closed:
        return "the run was ended"


@contextmanager
def _ending_if_abandoned(run: str) -> Iterator[None]:
    """When a client goes, Dask marks its tasks as cancelled, but lets them run on."""
    import distributed

    dask: Any = distributed
    worker = dask.get_worker()
    task, finished = worker.state.tasks.get(worker.get_current_task()), threading.Event()

    def watch() -> None:
        while not finished.wait(0.5):
            if task and task.state == "cancelled":
                end(run)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def end(run: str) -> None:
    with _lock:
        own = [bench for bench in _benches if bench.run == run]
    for bench in own:
        bench.ended = True
        bench.sandbox.abort()
        _discard_if_idle(bench)


def _take(run: str, setup: bytes) -> _Bench:
    with _lock:
        for bench in _benches:
            if bench.run == run and not bench.busy and bench.timer:
                bench.timer.cancel()
                bench.busy = True
                return bench
        _benches.append(_Bench(run, pickle.loads(setup)))
        return _benches[-1]


def _put_back(bench: _Bench) -> None:
    with _lock:
        bench.busy = False
        seconds = 0 if bench.ended else _IDLE_SECONDS
        bench.timer = threading.Timer(seconds, _discard_if_idle, [bench])
        bench.timer.daemon = True
        bench.timer.start()


def _discard_if_idle(bench: _Bench) -> None:
    with _lock:
        if bench.busy or bench not in _benches:
            return
        _benches.remove(bench)
    bench.sandbox.restart()
