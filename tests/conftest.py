from pathlib import Path

import pytest
from hypothesis import settings

from smt.paths.covering import Paths
from smt.search.driver import LargerSizes
from smt.symbolic.instrument import Instrumenter
from smt.verifying.verify import _Task

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference material that is not ours to distribute."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def receiver_waits_for_followed_runs(pytestconfig):
    """A run that is followed in this process swaps rewritten `contextlib` in for every thread.

    The thread that brings an xdist worker its next tests can die in it, and the worker then hangs.
    """
    if not hasattr(pytestconfig, "workerinput"):
        return
    plugins = pytestconfig.pluginmanager.get_plugins()
    (worker,) = (plugin for plugin in plugins if type(plugin).__name__ == "WorkerInteractor")
    receiving, follow = worker.channel.gateway._receivelock, Instrumenter._follow

    def follow_alone(*arguments):
        with receiving:
            return follow(*arguments)

    Instrumenter._follow = follow_alone


@pytest.fixture(autouse=True)
def outside_github(monkeypatch):
    """Or the failures that tests provoke would be annotated on the real run."""
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


@pytest.fixture
def short_campaign(monkeypatch):
    """A quarter of the samples, and no grid beyond those that the verdict needs."""
    monkeypatch.setattr("smt.sampling.campaign._SAMPLE_JOBS", 1)
    monkeypatch.setattr("smt.search.plain_stages._OPTIONAL_GRID_SECONDS", 0)


@pytest.fixture(autouse=True)
def brief_runs(request, monkeypatch):
    """Most tests are about the bounded search. Those that ask for `whole_run` get the rest too."""
    if "whole_run" in request.fixturenames:
        return

    def bounded_only(claim, stored, larger, fail_fast, variant):
        return _Task(claim, stored, larger if claim.every_size else LargerSizes(), True, variant)

    def unchecked(*arguments, checks_predictions):
        return Paths(*arguments)

    monkeypatch.setattr("smt.verifying.verify._Task", bounded_only)
    monkeypatch.setattr("smt.search.path_stage.Paths", unchecked)
    monkeypatch.setattr("smt.search.driver.repeat_elsewhere", lambda session, is_proved: None)


@pytest.fixture
def whole_run():
    """Induction unasked, the second witnesses, larger books and the search for other faults."""
