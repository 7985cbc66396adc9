"""The options that say how to run a search, as opposed to what it asks."""

import time
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from dsa.errors import InputError
from smt.claims.claim import Claim
from smt.logic.second_opinion import require_cvc5
from smt.logic.solver_options import SolverOptions
from smt.search.settings import Settings
from smt.verifying.parsing import parse_duration
from smt.workers.pool import Pool


def parse_settings(
    label: str,
    *,
    timeout: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    export: str | PathLike[str] | None = None,
    cross_check: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Settings:
    if jobs is not None and (type(jobs) is not int or not 1 <= jobs <= 1024):
        raise InputError(f"jobs must be a whole number from 1 to 1024, not {jobs!r}")
    if cross_check:
        require_cvc5()
    settings = Settings(
        deadline=None if timeout is None else time.monotonic() + parse_duration("timeout", timeout),
        jobs=jobs,
        solver_options=SolverOptions(
            None if export is None else Path(export).absolute(), cross_check, label
        ),
    )
    if scheduler is not None:
        settings = replace(settings, open_pool=_cluster(scheduler, jobs))
    if progress:
        settings = replace(settings, progress=lambda text: progress(type(text)(f"{label}: {text}")))
    return settings


def _cluster(address: object, jobs: int | None) -> Callable[[Claim, int], Pool]:
    from smt.cluster.client import ClusterPool, require_dask

    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address like tcp://HOST:8786, not {address!r}")
    require_dask()
    return lambda claim, _: ClusterPool(address, jobs, claim)
