import pytest


@pytest.fixture
def short_campaign(monkeypatch):
    """A quarter of the samples, and no grid beyond those that the verdict needs."""
    monkeypatch.setattr("smt.search.campaign._SAMPLE_JOBS", 1)
    monkeypatch.setattr("smt.search.driver._OPTIONAL_GRID_SECONDS", 0)
