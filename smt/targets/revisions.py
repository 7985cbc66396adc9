"""A target as it was at a git revision, copied out without touching the repository."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from dsa.errors import InputError
from smt.targets.function import Target
from smt.targets.scratch import run_to_end, scratch_folder

# Git sets these for its hooks. They describe its own folder, which need not be the target's.
_REPOSITORY_VARIABLES = frozenset(
    {"GIT_DIR", "GIT_WORK_TREE", "GIT_IMPLICIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_PREFIX"}
    | {"GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_QUARANTINE_PATH", "GIT_SHALLOW_FILE"}
)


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
                f"nor a revision in {inside} ({error}){_remote_hint(inside, label)}"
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


def _remote_hint(folder: Path, label: str) -> str:
    """A checkout in CI has no local branches, and often has not fetched the others."""
    branch = re.split("[~^@]", label)[0]
    with suppress(_GitError):
        remotes = sorted(_git(folder, "remote").split(), key=lambda name: name != "origin")
        fetched = _git(folder, "for-each-ref", "--format=%(refname)", "refs/remotes").split()
        for remote in remotes:
            if f"refs/remotes/{remote}/{branch}" in fetched:
                return f"; did you mean {remote}/{label}?"
        if remotes and _git(folder, "rev-parse", "--abbrev-ref", "HEAD") == "HEAD":
            prefix = f"{remotes[0]}/"
            branch, label = branch.removeprefix(prefix), label.removeprefix(prefix)
            fetch = f"git fetch {remotes[0]} {branch}:refs/remotes/{prefix}{branch}"
            return f"; if it is a branch, run `{fetch}` and use --against {prefix}{label}"
    return ""


@cache
def _copy_of(tree: Path, commit: str) -> Path:
    scratch = scratch_folder()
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
        command = ["git", "-C", str(folder), *arguments]
        done = run_to_end(command, _environment_for(folder) | environment)
    except (OSError, ValueError) as error:
        raise _GitError(f"git cannot be run: {error}") from None
    if done.returncode:
        raise _GitError("git says: " + os.fsdecode(done.stderr).strip().partition("\n")[0])
    return os.fsdecode(done.stdout).removesuffix("\n")


def _environment_for(folder: Path) -> dict[str, str]:
    """Git finds the repository from the folder, unless it is told of a work tree that holds it."""
    kept = {name: value for name, value in os.environ.items() if name not in _REPOSITORY_VARIABLES}
    repository, tree = os.environ.get("GIT_DIR"), os.environ.get("GIT_WORK_TREE", "")
    # A relative tree, like a hook's ".", was meant from a folder that the hook may have left.
    if repository and os.path.isabs(tree) and folder.is_relative_to(os.path.realpath(tree)):
        kept |= {"GIT_DIR": os.path.abspath(repository), "GIT_WORK_TREE": tree}
    return kept
