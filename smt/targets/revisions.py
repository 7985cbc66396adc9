"""A target as it was at a git revision, copied out without touching the repository."""

import atexit
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from dsa.errors import InputError
from smt.targets.function import Target


@dataclass(frozen=True)
class Revision:
    label: str  # as the user gave it
    commit: str
    tree: Path  # the top of the working tree
    copy: Path  # the same folder as it was at the commit

    @classmethod
    def of(cls, label: str, target: Target) -> "Revision":
        root, file = Path(target.root).resolve(), _file_of(target)
        inside = root if file is None or file.is_relative_to(root) else file.parent
        try:
            tree = Path(_git(inside, "rev-parse", "--show-toplevel")).resolve()
            commit = _git(tree, "rev-parse", "--verify", "--end-of-options", f"{label}^{{commit}}")
        except _GitError as error:
            raise InputError(
                f"against: {label!r} is neither a target like file.py:function "
                f"nor a revision in {inside} ({error})"
            ) from None
        return cls(label, commit, tree, _copy_of(tree, commit))

    @property
    def name(self) -> str:
        short = self.commit[:10]
        return short if self.commit.startswith(self.label) else f"{self.label} ({short})"

    def moved(self, path: str | Path) -> str:
        """Where a path of the working tree is in the copy. Any other stays where it is."""
        # Links inside the tree are left to the copy, where they may point elsewhere.
        for spelling in (Path(os.path.abspath(path)), Path(path).resolve()):
            if spelling.is_relative_to(self.tree) and not spelling.is_relative_to(self.copy):
                return str(self.copy / spelling.relative_to(self.tree))
        return str(path)

    def old(self, target: Target) -> Target:
        file = _file_of(target)
        where, _, function = target.name.rpartition(":")
        root = self.moved(Path(target.root).resolve())
        return Target(f"{self.moved(file) if file else where}:{function}", root)


class _GitError(Exception):
    pass


def _file_of(target: Target) -> Path | None:
    where = target.name.rpartition(":")[0]
    path = Path(os.path.normpath(Path(target.root).resolve() / where))
    return path if where.endswith(".py") else None


@cache
def _copy_of(tree: Path, commit: str) -> Path:
    scratch = Path(tempfile.mkdtemp(prefix="dsa-")).resolve()
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    copy = scratch / commit[:10]
    copy.mkdir()
    # Not `git archive`, which leaves out and rewrites files as .gitattributes tells it.
    index = {"GIT_INDEX_FILE": str(scratch / "index")}
    try:
        _git(tree, "-c", "core.splitIndex=false", "read-tree", commit, **index)
        _git(tree, "checkout-index", "--all", f"--prefix={copy}{os.sep}", **index)
    except _GitError as error:
        raise InputError(f"against: cannot copy out {commit[:10]} ({error})") from None
    return copy


def _git(folder: Path, *arguments: str, **environment: str) -> str:
    try:
        done = subprocess.run(
            ["git", "-C", str(folder), *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | environment,
        )
    except (OSError, ValueError) as error:
        raise _GitError(f"git cannot be run: {error}") from None
    if done.returncode:
        raise _GitError("git says: " + os.fsdecode(done.stderr).strip().partition("\n")[0])
    return os.fsdecode(done.stdout).removesuffix("\n")
