"""One worker process, seen from its parent."""

import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, suppress
from typing import Any, BinaryIO

from dsa.errors import InputError
from smt.claims.claim import Claim, Finding
from smt.targets import limits
from smt.workers import current_market
from smt.workers.environment import (
    USUAL,
    Surroundings,
    fill_standard_descriptors,
    own_folders,
    worker_environment,
)
from smt.workers.jobs import Job, Report
from smt.workers.observer import current_observer
from smt.workers.runner import Failure

_ATTEMPTS = 3
_LOADING_SECONDS = 300
_KILLED_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP)
# The two packages come from where the parent has them, whatever else is installed.
_START = """
import sys
from importlib.util import module_from_spec, spec_from_file_location

def load(name, folder):
    spec = spec_from_file_location(name, folder + "/__init__.py")
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])

auction, harness, *descriptors = sys.argv[1:]
del sys.argv[1:]
load("smt", harness)
from smt.workers.boot import compile_project_files_afresh
compile_project_files_afresh()
load("dsa", auction)
from smt.workers.worker import serve
serve(*map(int, descriptors))
"""

_Reply = tuple[Report | InputError, bool, list[Any]]


class Closed(Exception):
    """The sandbox was closed while a job was in it."""


class Sandbox:
    """Runs jobs for one claim, and starts a new process whenever the last one is lost."""

    def __init__(
        self,
        claim: Claim,
        *,
        folder: str | None = None,
        search_path: list[str] | None = None,
        surroundings: Surroundings = USUAL,
    ) -> None:
        """The working folder and the path for imports are this process's, unless given."""
        self._observer, self._folder = current_observer.get(), folder
        observe = self._observer.start_in_worker if self._observer else None
        setup = pickle.dumps(claim)
        self._setup = pickle.dumps((search_path or sys.path, observe, surroundings, setup))
        self._surroundings = surroundings
        # The worker cannot stop a call that is stuck in compiled code, or that catches everything.
        self._patience = 2 * claim.call_timeout + 12
        self._worker: _Worker | None = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Job, deadline: float | None = None) -> Report:
        if deadline is not None and time.monotonic() >= deadline:
            raise TimeoutError
        last_case = None
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._closed:
                    raise Closed
                if self._worker is None:
                    self._worker = _Worker(self._setup, self._folder, self._surroundings)
                worker = self._worker
            try:
                reply, spoiled, news = worker.exchange(job, self._patience, deadline)
            except (EOFError, OSError, pickle.UnpicklingError) as error:
                if deadline is not None and time.monotonic() >= deadline:
                    self.restart()  # its late reply would be taken for the next job's
                    raise TimeoutError from None
                stalled = isinstance(error, TimeoutError)
                status = worker.kill(grace=0 if stalled else 2)
                case, loaded = worker.market.read(), worker.market.has_loaded()
                self.restart()
                outside = status in _KILLED_FROM_OUTSIDE and not stalled
                if not loaded and not outside:
                    how = f"ends its process, which {limits.describe_exit(status)}"
                    how = f"takes more than {_LOADING_SECONDS} s" if stalled else how
                    raise InputError(f"loading the target {how}") from None
                if case and (case == last_case or not outside):
                    how = f"It ends its process, which {limits.describe_exit(status)}."
                    how = "It does not return." if stalled else how
                    finding = Finding("returns", how, ran_out=stalled or outside)
                    if self._observer:
                        self._observer.note_lost_worker()
                    return Report(failure=Failure(case, finding))
                last_case = case
                continue
            if self._observer:
                self._observer.add(news)
            if spoiled:
                self.restart()
            if isinstance(reply, Exception):
                raise reply
            return reply
        how = limits.describe_exit(status)
        return Report(unfinished=f"the worker {how} each time that it tries one part of the search")

    def restart(self) -> None:
        """Have the next job run in a new process."""
        with self._lock:
            if self._worker:
                self._worker.close()
            self._worker = None

    def abort(self) -> None:
        """Make a `run` in another thread end now. `restart` then frees what is left."""
        with self._lock:
            self._closed = True
            if self._worker:
                self._worker.kill()


class _Worker:
    def __init__(self, setup: bytes, folder: str | None, surroundings: Surroundings) -> None:
        fill_standard_descriptors()
        with ExitStack() as ours, ExitStack() as theirs:
            shared = theirs.enter_context(_nameless_file())
            shared.truncate(current_market.SIZE)
            self.market = ours.enter_context(closing(current_market.CurrentMarket(shared.fileno())))
            their_requests, self._requests = _pipe(theirs, ours)
            self._replies, their_replies = _pipe(ours, theirs)
            their_lifeline, _ = _pipe(theirs, ours)
            descriptors = [
                file.fileno() for file in (their_requests, their_replies, shared, their_lifeline)
            ]
            # Its own session keeps Ctrl-C from looking like the target's exception.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *own_folders()]
                + [str(descriptor) for descriptor in descriptors],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,
                cwd=folder,
                env=worker_environment(surroundings),
            )
            self._resources = ours.pop_all()
        self._unsent = setup

    def exchange(self, job: Job, patience: float, deadline: float | None) -> _Reply:
        message, self._unsent = self._unsent + pickle.dumps(job), b""
        self._requests.write(message)
        self._requests.flush()
        waiting = select.poll()
        waiting.register(self._replies, select.POLLIN)
        call, since = None, time.monotonic()
        while not waiting.poll(200):
            now, current = time.monotonic(), self.market.call_in_progress()
            loaded = self.market.has_loaded()
            if loaded and (current is None or current != call):
                call, since = current, now
            allowed = patience if loaded else _LOADING_SECONDS
            if now - since > allowed or (deadline is not None and now >= deadline):
                raise TimeoutError
            if self._process.poll() is not None:  # a child of its own may hold the pipe open
                raise EOFError
        reply: _Reply = pickle.load(self._replies)
        return reply

    def kill(self, grace: float = 0) -> int:
        """End the worker and all that it started, and return its exit status."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        return self._process.wait()

    def close(self) -> None:
        self.kill()
        with suppress(BrokenPipeError):
            self._resources.close()


def _nameless_file() -> BinaryIO:
    """In memory where that can be: on a full disk, touching a mapped file kills the process."""
    with suppress(AttributeError, OSError):
        return open(os.memfd_create("dsa"), "r+b")
    return tempfile.TemporaryFile()


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[BinaryIO, BinaryIO]:
    """Its two ends, each closed with its own stack."""
    out, into = os.pipe()
    return reader.enter_context(os.fdopen(out, "rb")), writer.enter_context(os.fdopen(into, "wb"))
