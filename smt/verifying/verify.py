"""Is this mechanism right on every market in the scope?"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from dsa.errors import InputError
from smt.cache.reuse import reusing
from smt.paths.covering import Paths
from smt.records import store as fixtures
from smt.records.cases import Case
from smt.records.doubts import Cause
from smt.records.narrowing import Narrowing
from smt.records.results import Result
from smt.records.scope import Scope, parse_size
from smt.search.driver import Outcome, Search, Settings
from smt.symbolic.market import shapes
from smt.targets.command import Command
from smt.verifying.check import SHIPPED, Check, Mechanism, given, parse_duration
from smt.verifying.settings import parse_settings
from smt.workers.pool import LocalPool, in_order

# A trillion ticks or lots. Nanosecond clocks go beyond it, so times are not held to this.
_REALISTIC = 10**12
_LARGEST_BUDGETED_SIZE = 100


def verify(
    mechanism: Mechanism | None = None,
    *,
    sample: str | None = None,
    timeout: float | str | None = None,
    budget: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    store: str | PathLike[str] | None = None,
    cache: bool = False,
    export: str | PathLike[str] | None = None,
    cross_check: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Result:
    """Prove a mechanism right within a scope, or find a small market on which it is wrong.

    `mechanism` is a function `(bids, asks) -> trades`, or a name like "engine.py:clear". Options
    are those of `dsa verify` with underscores, like `size="4x4"`, `spec="maximum"` or
    `prices="1..100"`. Fixtures are read and written only if `store` names a folder. With `cache`,
    a pass is reused until something changes, and an interrupted run goes on where it stopped.
    """
    check = Check.parse(mechanism, **given(**options))
    is_program = isinstance(check.target, Command)
    if is_program and scheduler is not None:
        raise InputError("a program runs on this machine only: give command or scheduler, not both")
    settings = parse_settings(
        check.target.name,
        timeout=timeout,
        jobs=1 if is_program else jobs,  # a program is started once
        scheduler=scheduler,
        export=export,
        cross_check=cross_check,
        progress=progress,
    )
    settings = replace(
        settings,
        call_seconds=check.call_seconds,
        sample=None if sample is None else parse_size(sample, "sample"),
    )
    folder = None if store is None else Path(store)
    seconds = None if budget is None else parse_duration("budget", budget)
    started, stored = time.monotonic(), _stored(check, folder)

    def run(settings: Settings) -> tuple[Result, Outcome]:
        if seconds is None:
            return _verify(check, settings, stored)
        return _grow(check, settings, stored, seconds)

    # Queries can be exported or cross-checked only by asking them.
    if cache and not (is_program or export is not None or cross_check):
        cases = [*stored.known, *stored.hints]
        result = reusing(check, settings, run, cases, open_ended=seconds is not None)
    else:
        result = run(settings)[0]
    return replace(result, seconds=time.monotonic() - started)


class _Stored(NamedTuple):
    """The fixtures that the scope admits: those found in this target, and those found in others."""

    folder: Path | None
    known: dict[Case, Path]
    hints: dict[Case, Path]


def _stored(check: Check, folder: Path | None) -> _Stored:
    known: dict[Case, Path] = {}
    hints: dict[Case, Path] = {}
    for path, stored in (fixtures.load_all(folder) if folder else {}).items():
        if case := check.scope.admit(stored.case):
            (known if stored.target == check.target.name else hints).setdefault(case, path)
    return _Stored(folder, known, hints)


def _verify(
    check: Check, settings: Settings, stored: _Stored, proved: Scope | None = None
) -> tuple[Result, Outcome]:
    store, known, hints = stored
    outcome = Search(check.question(), settings).run(
        list(known),
        list(hints),
        opaque="a program can only be run on plain values" * isinstance(check.target, Command),
        skip=lambda shape: bool(proved and shape.bids <= proved.bids and shape.asks <= proved.asks),
        covering=lambda: _covering_markets(check, settings),
    )
    result = Result(
        target=check.target.name,
        verdict=outcome.verdict,
        scope=check.described(check.scope),
        properties=check.properties,
        assumptions=check.assumptions(),
        reasons=() if outcome.failure else outcome.reasons,
        covered=() if outcome.failure else tuple(outcome.covered),
        paths=outcome.paths,
        markets=outcome.markets,
        solver_seconds=outcome.solver_seconds,
    )
    if failure := outcome.failure:
        found = check.counterexample(failure)
        paths = [known[failure.case]] if outcome.stored else []
        if store and not outcome.stored:
            paths.append(fixtures.save(store, found))
        notes = tuple(_notes(failure.case, check.scope))
        result = replace(result, counterexamples=(found,), fixtures=tuple(paths), notes=notes)
    return result, outcome


def _grow(
    check: Check, settings: Settings, stored: _Stored, seconds: float
) -> tuple[Result, Outcome]:
    """One size after another until time is up. The result is that of the largest one finished."""
    end, show = time.monotonic() + seconds, settings.progress
    settings = replace(settings, deadline=min(end, settings.deadline or end))
    best: Result | None = None
    proved: Scope | None = None
    paths, solver_seconds = 0, 0.0
    for side in range(1, _LARGEST_BUDGETED_SIZE + 1):
        scope = replace(check.scope, bids=side, asks=side)
        if best and not scope.has_enough_times():
            break
        result, outcome = _verify(replace(check, scope=scope), settings, stored, proved)
        causes = [doubt.cause for doubt in outcome.doubts]
        if best and causes in ([Cause.TIME_RAN_OUT], [Cause.TOO_MANY_MARKETS]):
            break
        paths, solver_seconds = paths + result.paths, solver_seconds + result.solver_seconds
        best = replace(result, paths=paths, solver_seconds=solver_seconds)
        if not best.ok:
            break
        note = f"{scope.size} is the largest size that was finished within the budget."
        best = replace(best, notes=(note,))
        proved = scope if result.verdict == "proved" else proved
        done = f"{scope.size} is done, with {paths:,} paths; "
        settings = replace(settings, progress=partial(_prefixed, show, done))
    assert best is not None
    return best, outcome


def _prefixed(show: Callable[[str], None], prefix: str, text: str) -> None:
    show(prefix + text)


def _covering_markets(check: Check, settings: Settings) -> Iterable[Case]:
    """One market for each path through the shipped algorithm of the same spec."""
    side = 3 if check.scope.trades is None else 2
    scope = replace(
        check.scope,
        bids=min(check.scope.bids, side),
        asks=min(check.scope.asks, side),
        trades=check.scope.trades and min(check.scope.trades, 2),
        tied_times=False,
        times=Scope.times,
        tick=None,
        lot=None,
        floats=False,
    )
    shipped = replace(Check.parse(SHIPPED[check.spec], spec=check.spec), scope=scope)
    jobs = (Paths(shape, Narrowing(), keep_cases=True) for shape in shapes(scope))
    with closing(LocalPool(shipped.question(), shipped.call_seconds, 1)) as pool:
        return [
            case for _, report in in_order(pool, jobs, settings.deadline) for case in report.cases
        ]


def _notes(case: Case, scope: Scope) -> Iterator[str]:
    orders = case.bids + case.asks
    for field, option in (("price", "prices"), ("quantity", "quantities"), ("time", "times")):
        if any(abs(getattr(order, field)) > _REALISTIC for order in orders):
            example = scope.describe(field, scope.span(field).within(10**9)).split()[1]
            yield (
                f"This needs {option} beyond those of most real markets. "
                f"If yours stay smaller, narrow the scope: --{option} {example}"
            )
    if case.earlier:
        yield "This happens only after earlier calls: the target keeps state between them."
