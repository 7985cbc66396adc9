import pytest

from tests.smt.processes import Project, eventually


@pytest.fixture
def project(tmp_path, tmp_path_factory, monkeypatch):
    """The working folder. No test may leave a process behind in it."""
    monkeypatch.chdir(tmp_path)
    # Hundreds of workers start here, each twice as fast with bytecode.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
    project = Project(tmp_path.resolve())
    yield project
    eventually(lambda: not project.processes())
