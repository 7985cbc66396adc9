"""Two mechanisms in one process, each with its own modules under the same names.

If both saw one `helpers` module, a change in it would be compared with itself and proved harmless.
"""

import _random
import decimal
import os
import random
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from dsa.errors import InputError
from smt.targets import origins
from smt.targets.command import Command
from smt.targets.function import Target
from smt.targets.revisions import Revision

_IMPORT_STATE = ("path", "meta_path", "path_hooks", "path_importer_cache")
_ENVIRONMENT: dict[bytes, bytes] = vars(os.environ)["_data"]
_GENERATOR = vars(random)["_inst"]
_OPENS = frozenset({"open", "sqlite3.connect", "ctypes.dlopen"})
_STARTS = frozenset({"subprocess.Popen", "os.system", "os.exec", "os.posix_spawn"})


class OwnImports:
    """What one mechanism has imported and set up. It is in place from `enter` until `leave`.

    Those two keep to compiled functions, since the target's run may have Python ones rewritten.
    """

    _current: ClassVar["OwnImports | None"] = None

    def __init__(self) -> None:
        self.fault: str | None = None  # why the two may have seen each other's code
        self._modules: dict[str, Any] = {}
        self._packages: set[str] = set()  # the top-level names that are this mechanism's own
        self._imports = {name: getattr(sys, name).copy() for name in _IMPORT_STATE}
        self._context = decimal.getcontext().copy()
        self._environment: dict[bytes, bytes | None] = {}
        self._folder = os.getcwd()

    def load(self, target: Target | Command, parameters: tuple[str, ...]) -> Callable[..., Any]:
        before = dict(_ENVIRONMENT)
        self.enter()
        try:
            return target.load(parameters)
        finally:
            changed = {name for name, _ in before.items() ^ _ENVIRONMENT.items()}
            self._environment = {name: before.get(name) for name in changed}
            self.leave()

    def enter(self) -> None:
        if OwnImports._current:
            self.fault = "a call was cut short while its modules were being swapped"
        OwnImports._current = self
        self._swap()
        self._known = set(sys.modules)

    def leave(self) -> None:
        self._claim(sys.modules.keys() - self._known)
        self._swap()
        OwnImports._current = None

    def _swap(self) -> None:
        taken = [name for name in sys.modules if name.partition(".")[0] in self._packages]
        self._modules, incoming = {name: sys.modules.pop(name) for name in taken}, self._modules
        sys.modules.update(incoming)
        for name, value in self._imports.items():
            self._imports[name] = getattr(sys, name)
            setattr(sys, name, value)
        self._context, context = decimal.getcontext(), self._context
        decimal.setcontext(context)
        for variable, text in self._environment.items():
            self._environment[variable] = _ENVIRONMENT.pop(variable, None)
            os.unsetenv(variable)
            if text is not None:
                _ENVIRONMENT[variable] = text
                os.putenv(variable, text)
        self._folder, folder = os.getcwd(), self._folder
        os.chdir(folder)

    def _claim(self, names: set[str]) -> None:
        packages: dict[str, list[str]] = {}
        for name in names:
            packages.setdefault(name.partition(".")[0], []).append(_file_of(sys.modules[name]))
        for package, files in packages.items():
            if package not in self._known and not _is_shared(package, files):
                self._packages.add(package)
        for name in names:
            if name.partition(".")[0] in self._packages:
                # Whatever looks through the loaded modules, for kept state say, must find it.
                sys.modules[f"<{id(self)}>{name}"] = sys.modules[name]


class PastImports(OwnImports):
    """Imports from the working tree as it was at a revision."""

    def __init__(self, revision: Revision) -> None:
        super().__init__()
        self._revision, self._copy = revision, f"{revision.copy}{os.sep}"
        self._names = _module_names(revision.copy)
        self._checked: set[str] = set()
        self._packages = {
            name.partition(".")[0] for name, m in sys.modules.items() if self._is_new(_file_of(m))
        }
        self._imports["path"] = [revision.moved(p) if self._is_new(p) else p for p in sys.path]
        self._imports["meta_path"].insert(0, self)
        self._folder = revision.moved(self._folder)
        os.makedirs(self._folder, exist_ok=True)
        sys.addaudithook(self._overhear)

    def load(self, target: Target | Command, parameters: tuple[str, ...]) -> Callable[..., Any]:
        assert isinstance(target, Target)
        revision, copy = self._revision, self._copy
        try:
            function = super().load(revision.old(target), parameters)
        except InputError as error:
            why = self.fault or str(error).replace(copy, "")
            raise InputError(f"at {revision.name}: {why}") from None
        if not any(_file_of(module).startswith(copy) for module in self._modules.values()):
            self.fault = self.fault or f"{target.name} is not loaded from {revision.tree}"
        return function

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Editable installs, and code that edits `sys.path`, lead back to the working tree."""
        others = (finder for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if not (spec and spec.origin and spec.has_location and self._is_new(spec.origin)):
            return spec
        folder = Path(spec.origin).parents[0 if spec.submodule_search_locations is None else 1]
        old = PathFinder.find_spec(name, [self._revision.moved(folder)])
        if old is None or not old.origin or self._is_new(old.origin):
            self.fault = f"it imports {name}, which is in the working tree but not in the revision"
            raise ModuleNotFoundError(self.fault, name=name)
        return old

    def leave(self) -> None:
        for name in sys.modules.keys() - self._checked:
            self._checked.add(name)
            self._refuse_another_copy(name, _file_of(sys.modules[name]))
        super().leave()

    def _refuse_another_copy(self, name: str, file: str) -> None:
        if not file or name not in self._names or origins.is_standard(file):
            return
        if not origins.is_harness(file) and not file.startswith(self._copy):
            self.fault = self.fault or (
                f"{name} is imported from {file}, not from the repository; "
                "install the project from this checkout with pip install -e"
            )

    def _overhear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if OwnImports._current is not self or self.fault:
            return
        if event in _STARTS:
            self.fault = "it starts a program, which may use the working tree"
        elif event in _OPENS and isinstance(arguments[0], str | bytes | os.PathLike):
            path = os.fsdecode(arguments[0])
            self.fault = f"it opens {path} in the working tree" if self._is_new(path) else None

    def _is_new(self, path: str) -> bool:
        real = os.path.realpath(path)
        inside = bool(path) and self._revision.moved(real) != real
        return inside and origins.is_project(os.path.join(real, ""))


class Draws:
    """Gives the second of two calls the random numbers that the first one had."""

    def mark(self) -> None:
        self._start = _random.Random.getstate(_GENERATOR)

    def rewind(self) -> None:
        self._end = _random.Random.getstate(_GENERATOR)
        _random.Random.setstate(_GENERATOR, self._start)

    def finish(self) -> None:
        """If only the first call drew, that must still show."""
        if _random.Random.getstate(_GENERATOR) == self._start:
            _random.Random.setstate(_GENERATOR, self._end)


def _file_of(module: object) -> str:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return file if isinstance(file, str) else ""


def _is_shared(package: str, files: list[str]) -> bool:
    """Python's own modules, and installed compiled packages, which cannot be loaded twice."""
    if any(file and origins.is_project(file) for file in files):
        return False
    return (
        package in sys.stdlib_module_names
        or origins.is_bulk_library(package)
        or any(file.endswith(tuple(EXTENSION_SUFFIXES)) for file in files)
    )


def _module_names(top: Path) -> set[str]:
    """Every name under which a file below `top` could be installed."""
    names = set()
    for file in top.rglob("*.py"):
        parts = file.relative_to(top).with_suffix("").parts
        for start in range(len(parts)):
            if not start or not top.joinpath(*parts[:start], "__init__.py").exists():
                names.add(".".join(parts[start:]).removesuffix(".__init__"))
    return names
