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
from contextlib import ExitStack, suppress
from pathlib import Path

from dsa.errors import InputError
from smt.question import Finding, Question
from smt.running import crumb, limits
from smt.running.jobs import Job, Report
from smt.running.subject import Failure

_ATTEMPTS = 3
_KILLED_FROM_OUTSIDE = (-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP)
_START = (
    "import sys; sys.path.append(sys.argv.pop(1)); from smt.running.worker import serve; "
    "descriptors = list(map(int, sys.argv[1:])); del sys.argv[1:]; serve(*descriptors)"
)


class Closed(Exception):
    """The sandbox was closed while a job was in it."""


class Sandbox:
    """Runs jobs for one question, and starts a new process whenever the last one is lost."""

    def __init__(self, question: Question, call_seconds: float) -> None:
        self._setup = pickle.dumps((question, call_seconds))
        # A call that sleeps, or is stuck in compiled code, is beyond the worker's own timer.
        self._patience = 2 * call_seconds + 12
        self._worker: _Worker | None = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Job, deadline: float | None = None) -> Report:
        last_case = None
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._closed:
                    raise Closed
                worker = self._worker = self._worker or _Worker(self._setup)
            try:
                reply, spoiled = worker.exchange(job, self._patience, deadline)
            except (EOFError, OSError, pickle.UnpicklingError) as error:
                if deadline is not None and time.monotonic() >= deadline:
                    raise TimeoutError from None
                stalled = isinstance(error, TimeoutError)
                status = worker.kill(grace=0 if stalled else 2)
                case = worker.crumb.read()
                self.restart()
                outside = status in _KILLED_FROM_OUTSIDE and not stalled
                if case and (case == last_case or not outside):
                    how = f"It ends its process, which {limits.describe_exit(status)}."
                    how = "It does not return." if stalled else how
                    finding = Finding("returns", how, ran_out=stalled or outside)
                    return Report(failure=Failure(case, finding))
                last_case = case
                continue
            if spoiled:
                self.restart()
            if isinstance(reply, Exception):
                raise reply
            return reply
        if status >= 0 and not worker.has_answered:
            raise InputError(
                f"loading the target ends its process, which {limits.describe_exit(status)}"
            )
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
    def __init__(self, setup: bytes) -> None:
        self.has_answered = False
        self._resources = ExitStack()
        with tempfile.TemporaryFile() as shared, ExitStack() as theirs:
            shared.truncate(crumb.SIZE)
            self.crumb = crumb.Crumb(shared.fileno())
            self._resources.callback(self.crumb.close)
            (their_requests, requests), (replies, their_replies) = os.pipe(), os.pipe()
            their_lifeline, lifeline = os.pipe()
            for descriptor in (their_requests, their_replies, their_lifeline):
                theirs.callback(os.close, descriptor)
            self._resources.callback(os.close, lifeline)
            self._requests = self._resources.enter_context(os.fdopen(requests, "wb"))
            self._replies = self._resources.enter_context(os.fdopen(replies, "rb"))
            descriptors = [their_requests, their_replies, shared.fileno(), their_lifeline]
            # Its own session keeps Ctrl-C from looking like the target's exception.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])]
                + [str(descriptor) for descriptor in descriptors],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,
                env=os.environ | {"PYTHONHASHSEED": "0"},
            )
        self._unsent = pickle.dumps((sys.path, setup))

    def exchange(
        self, job: Job, patience: float, deadline: float | None
    ) -> tuple[Report | Exception, bool]:
        message, self._unsent = self._unsent + pickle.dumps(job), b""
        self._requests.write(message)
        self._requests.flush()
        waiting = select.poll()
        waiting.register(self._replies, select.POLLIN)
        call, since = None, time.monotonic()
        while not waiting.poll(200):
            now, current = time.monotonic(), self.crumb.call_in_progress()
            if current is None or current != call:
                call, since = current, now
            if now - since > patience or (deadline is not None and now >= deadline):
                raise TimeoutError
            if self._process.poll() is not None:  # a child of its own may hold the pipe open
                raise EOFError
        reply: tuple[Report | Exception, bool] = pickle.load(self._replies)
        self.has_answered = True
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
