"""Temporary folders that go when the process does, also if a signal ends it."""

import atexit
import os
import shutil
import signal
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

_folders: dict[Path, int] = {}  # each with the process that made it, as a fork inherits the list
_writers: set[subprocess.Popen[bytes]] = set()


def scratch_folder() -> Path:
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) == signal.SIG_DFL:  # which skips what `atexit` holds
                signal.signal(number, _end)
    folder = Path(tempfile.mkdtemp(prefix="dsa-")).resolve()
    _folders[folder] = os.getpid()
    return folder


def run_to_end(
    command: list[str], environment: dict[str, str]
) -> subprocess.CompletedProcess[bytes]:
    """Run a program that may write in such a folder, and so must not outlive it."""
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
    )
    _writers.add(process)
    output, errors = process.communicate()
    _writers.remove(process)
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


@atexit.register
def _remove() -> None:
    if own := [folder for folder, maker in _folders.items() if maker == os.getpid()]:
        for process in list(_writers):
            process.kill()
            # Not `wait`: the code that a signal interrupted may hold its lock.
            with suppress(ChildProcessError):
                os.waitpid(process.pid, 0)
        for folder in own:
            shutil.rmtree(folder, ignore_errors=True)


def _end(number: int, _: object) -> None:
    _remove()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
