"""Noting, inside a worker, each input as the target reads it.

The work is done in an audit hook, which a tracer does not see.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from types import FrameType
from typing import Any

from smt.cache import inputs
from smt.cache.audit_events import add_missing_audit_events
from smt.cache.inputs import UNSEEN, Input
from smt.records.fingerprints import digest
from smt.targets import origins
from smt.workers.environment import own_folders

_UNSEEN_EVENTS = {
    "starts a program": "os.system os.exec os.spawn os.posix_spawn os.fork os.forkpty",
    "uses the network": (
        "socket.connect socket.sendto socket.sendmsg socket.getaddrinfo socket.gethostbyname"
    ),
    "opens a database": "sqlite3.connect",
    "asks about a disk, or a file's extended attributes": "dsa.disk os.getxattr os.listxattr",
}
# Compiled code can open files behind Python's back. These leave that to Python.
_PLAIN_EXTENSIONS = frozenset({"numpy", "pandas", "scipy", "hypothesis", "pydantic_core", "yaml"})
# Standard functions that call `stat` with no interest in sizes or times.
_ASK_ONLY_PRESENCE = frozenset(
    {"exists", "lexists", "isfile", "isdir", "islink", "is_file", "is_dir", "is_symlink"}
    | {"realpath", "_joinrealpath", "resolve", "updatecache", "checkcache"}
)
_GO_BETWEENS = (__name__, "smt.cache.audit_events", "smt.symbolic.unfollowed")


class Recorder:
    def __init__(self, target_is_running: Callable[[], bool]) -> None:
        self._target_is_running = target_is_running
        self._environment = dict(os.environ)  # the target may change its own afterwards
        self._own = tuple(folder + os.sep for folder in own_folders())
        self._known: set[Input] = set()
        self._new: list[Input] = []
        # Looked at later: in a followed call, `os` itself is rewritten and would stop the proof.
        self._variables: set[tuple[str, str | bytes]] = set()
        self._looking: set[int] = set()  # threads inside the hook, whose own reading is no input
        self._main_thread = threading.get_ident()

    def start(self) -> None:
        for module in list(sys.modules.values()):  # what Python imported as it started
            filename = getattr(module, "__file__", None)
            if isinstance(filename, str) and origins.is_project(filename):
                self._note_path("file", filename)
        self._searched("sitecustomize", sys.path)
        add_missing_audit_events()
        # The harness's imports count too: the target may later get the same module for free.
        always = {"dsa.import": self._searched, "dsa.source": self._loaded}
        handlers: dict[str, Callable[..., None]] = {
            **always,
            "open": self._opened,
            "import": self._imported,
            "os.listdir": self._listed,
            "os.scandir": self._listed,
            "subprocess.Popen": self._started,
            "ctypes.dlopen": self._linked,
            "dsa.stat": self._examined,
            "dsa.open": self._opened_in,
            "dsa.getenv": self._asked,
            "dsa.environ": self._surveyed,
        }
        for what, events in _UNSEEN_EVENTS.items():
            handlers |= dict.fromkeys(events.split(), lambda *_, what=what: self._unseen(what))

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                self._handle(handlers[event], arguments, event in always)

        sys.addaudithook(hook)

    def take_new(self) -> list[Input]:
        while self._variables:
            kind, name = self._variables.pop()
            self._note(kind, str.__str__(os.fsdecode(name)))
        new = self._new[:]
        del self._new[: len(new)]
        return new

    def _handle(self, handler: Callable[..., None], arguments: Any, always: bool) -> None:
        thread = threading.get_ident()
        if thread in self._looking:
            return
        if always or thread != self._main_thread or self._target_is_running():
            self._looking.add(thread)
            try:
                handler(*arguments)
            except Exception:  # it would surface in the target, as a bug that is not there
                self._unseen("reads something that cannot be looked at again")
            finally:
                self._looking.discard(thread)

    def _keep(self, noted: Input) -> None:
        if noted not in self._known:
            self._known.add(noted)
            self._new.append(noted)

    def _unseen(self, what: str) -> None:
        self._keep(Input(UNSEEN, f"the target {what}"))

    def _note(self, kind: str, name: str) -> None:
        self._keep(inputs.look(kind, name, self._environment))

    def _note_path(self, kind: str, path: Any) -> None:
        if isinstance(path, int):
            path = _path_of(path)
            if not os.path.isabs(path) or path.startswith("/dev/"):  # a pipe, or a terminal
                return
        if self._matters(name := _absolute(path)):
            self._note(kind, name)

    def _matters(self, path: str) -> bool:
        """The versions of Python and of this package stand for their files."""
        own = path.startswith(self._own) and os.pardir not in path
        return not (own or origins.is_standard(path) or path == os.devnull)

    def _searched(self, name: str, folders: Sequence[Any]) -> None:
        for folder in folders:
            base = os.path.join(_absolute(folder), name.rpartition(".")[2])
            if not origins.is_installed(base):
                self._note_path("module", base)

    def _loaded(self, path: str, source: bytes | None) -> None:
        if source is None:
            self._note_path("file", path)
        elif self._matters(name := _absolute(path)):
            self._keep(Input("file", name, digest(source)))

    def _imported(self, name: str, path: str | None, *_: Any) -> None:
        if path and path.endswith(tuple(EXTENSION_SUFFIXES)) and not origins.is_standard(path):
            self._note_path("file", path)
            package = name.partition(".")[0]
            if not (package in _PLAIN_EXTENSIONS and origins.is_installed(path)):
                self._unseen(f"loads compiled code, {package}")

    def _started(self, program: Any, *_: Any) -> None:
        if program != "lscpu":  # importing scipy has numpy ask it about the processor
            self._unseen("starts a program")

    def _linked(self, library: Any) -> None:
        if library is not None:
            self._unseen(f"loads compiled code, {os.path.basename(os.fsdecode(library))}")

    def _opened(self, path: Any, mode: Any, flags: int) -> None:
        starts_empty = flags & (os.O_TRUNC | os.O_EXCL)
        if isinstance(path, int) or starts_empty or flags & os.O_ACCMODE == os.O_WRONLY:
            return
        name = os.fsdecode(path)
        if not name.endswith(f".{sys.implementation.cache_tag}.pyc"):  # its source stands for it
            self._note_path("file", name)

    def _opened_in(self, path: Any, folder: int | None) -> None:
        if folder is not None:
            path = os.path.join(_path_of(folder), os.fsdecode(path))
            self._note_path("presence" if os.path.isdir(path) else "file", path)

    def _listed(self, path: Any) -> None:
        # An import depends on one name in the folder, and `_searched` has noted that.
        if not next(_callers()).f_code.co_filename.startswith("<frozen importlib"):
            self._note_path("folder", path or os.curdir)

    def _asked(self, name: Any, _: None) -> None:
        if issubclass(type(name), str | bytes):
            self._variables.add(("variable", name))

    def _surveyed(self, *_: Any) -> None:
        self._variables.add(("variables", "the environment"))

    def _examined(self, path: Any, folder: int | None) -> None:
        if folder is not None:
            path = os.path.join(_path_of(folder), os.fsdecode(path))
        names = {f.f_code.co_name for f in _callers() if origins.is_standard(f.f_code.co_filename)}
        self._note_path("presence", path)  # it includes where a link leads
        if not names & _ASK_ONLY_PRESENCE:
            self._note_path("status", path)


def _callers() -> Iterator[FrameType]:
    """The frames that led to the event, from the innermost to the first outside Python's own."""
    frame: FrameType | None = sys._getframe()
    while frame:
        if frame.f_globals.get("__name__") not in _GO_BETWEENS:
            yield frame
            if not origins.is_standard(frame.f_code.co_filename):
                return
        frame = frame.f_back


def _path_of(descriptor: int) -> str:
    """It raises where the system cannot say, and the target then counts as reading unseen."""
    return os.readlink(f"/proc/self/fd/{descriptor}")


def _absolute(path: Any) -> str:
    # Not `abspath`, which would take `link/..` for the folder that holds the link.
    name = str.__str__(os.fsdecode(path))  # a subclass of the target's would not reach the parent
    return name if os.path.isabs(name) else os.path.join(os.getcwd(), name)
