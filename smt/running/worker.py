"""The process in which a user's code runs."""

import os
import pickle
import signal
import sys
import threading
import traceback
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

from dsa.errors import InputError
from smt import origins
from smt.running import limits, randomness
from smt.running.crumb import Crumb
from smt.running.subject import Subject


def serve(requests_fd: int, replies_fd: int, crumb_fd: int, lifeline_fd: int) -> None:
    for descriptor in (requests_fd, replies_fd, crumb_fd, lifeline_fd):
        os.set_inheritable(descriptor, False)
    threading.Thread(target=_die_with_parent, args=[lifeline_fd], daemon=True).start()
    limits.limit_this_process()
    randomness.route_entropy_through_seed()
    _compile_project_files_afresh()
    requests, replies = os.fdopen(requests_fd, "rb"), os.fdopen(replies_fd, "wb")
    subject = None
    sys.path[:], setup = pickle.load(requests)
    while True:
        job = pickle.load(requests)
        reply: Any
        try:
            if subject is None:
                question, call_seconds = pickle.loads(setup)
                subject = Subject(question, call_seconds, Crumb(crumb_fd).write)
            reply = pickle.dumps((job.run(subject), subject.spoiled))
        except InputError as error:
            reply = pickle.dumps((error, True))
        except Exception:
            reply = pickle.dumps((RuntimeError(f"in a worker:\n{traceback.format_exc()}"), True))
        replies.write(reply)
        replies.flush()


def _die_with_parent(lifeline_fd: int) -> None:
    os.read(lifeline_fd, 1)
    os.killpg(0, signal.SIGKILL)


def _compile_project_files_afresh() -> None:
    """Python trusts a .pyc whose source has the same size and second, as a quick edit may."""
    cached = SourceFileLoader.get_code

    def get_code(self: SourceFileLoader, fullname: str) -> CodeType | None:
        path = self.get_filename(fullname)
        if origins.is_project(path):
            return self.source_to_code(self.get_data(path), path)
        return cached(self, fullname)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
