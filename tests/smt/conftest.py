import pytest

from tests.smt.processes import Project, eventually


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The working folder. No test may leave a process behind in it."""
    monkeypatch.chdir(tmp_path)
    # Hundreds of workers start here, each twice as fast with bytecode.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    project = Project(tmp_path.resolve())
    yield project
    eventually(lambda: not project.processes())
