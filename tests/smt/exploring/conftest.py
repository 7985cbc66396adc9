import pytest


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    """These searches are too short to repay the start of a second process."""
    monkeypatch.setattr("smt.search.session.core_count", lambda: 1)
