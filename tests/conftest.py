from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference material that is not ours to distribute."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return folder


@pytest.fixture(autouse=True)
def outside_github(monkeypatch):
    """Or the failures that tests provoke would be annotated on the real run."""
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


@pytest.fixture
def short_campaign(monkeypatch):
    """A quarter of the samples, and no grid beyond those that the verdict needs."""
    monkeypatch.setattr("smt.sampling.campaign._SAMPLE_JOBS", 1)
    monkeypatch.setattr("smt.search.driver._OPTIONAL_GRID_SECONDS", 0)
