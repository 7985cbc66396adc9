"""The first code in a worker. It imports nothing of `dsa`, which may itself be the target."""

import sys
from importlib.machinery import SourceFileLoader
from types import CodeType

from smt.targets import origins


def compile_project_files_afresh() -> None:
    """Python trusts a .pyc whose source has the same size and second, as a quick edit may."""
    cached = SourceFileLoader.get_code

    def get_code(self: SourceFileLoader, fullname: str) -> CodeType | None:
        path = self.get_filename(fullname)
        source = self.get_data(path) if origins.is_project(path) else None
        sys.audit("dsa.source", path, source)
        return cached(self, fullname) if source is None else self.source_to_code(source, path)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
