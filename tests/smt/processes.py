"""A user's project in a temporary folder, and the processes that run in it."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from textwrap import dedent, indent

import psutil

import smt

TARGET = "engine.py:clear"
DSA = [sys.executable, "-m", "smt"]


class Project:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text))
        return path

    def engine(self, top="", body="", broken="False"):
        """A right mechanism, which trades nothing wherever `broken` is true."""
        self.write(
            "engine.py",
            f"import os, signal, sys, time\nimport dsa\n{dedent(top)}\n"
            f"def clear(bids, asks):\n{indent(dedent(body), '    ')}\n"
            f"    return [] if {broken} else dsa.uniform_match(bids, asks)\n",
        )

    def verify(self, target=TARGET, **options):
        return smt.verify(target, **{"size": "1x1", "jobs": 1, **options})

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.Popen(
            [*DSA, "verify", TARGET, *arguments],
            text=True,
            start_new_session=True,
            # A shell has its background jobs ignore Ctrl-C, and they pass that on.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **options,
        )

    def run(self, *arguments):
        """The exit status and the one result of `dsa verify --json`."""
        process = self.start("--json", *arguments, stdin=subprocess.PIPE)
        output, errors = process.communicate("not for the target\n")
        assert errors == ""
        (result,) = json.loads(output)["results"]
        return process.returncode, result

    def processes(self):
        """All that run in the project's folder, but for the test itself."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.pid != os.getpid() and process.cwd() == str(self.folder):
                    found.append(process)
        return found

    def journals(self):
        return list(self.folder.glob(".dsa_cache/*.journal"))


def eventually(condition):
    """The limit only keeps a failing test from hanging."""
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def interrupt_at(words):
    """A progress callback that acts as Ctrl-C does."""

    def progress(text):
        if words in text:
            raise KeyboardInterrupt

    return progress
