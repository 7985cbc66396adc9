"""Is this mechanism right on every market in the scope?"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from dsa.errors import InputError
from smt.cache.reuse import reusing
from smt.induction.job import Induction, stands_aside
from smt.records.doubts import Cause
from smt.records.results import Result
from smt.records.scope import Scope, parse_size
from smt.search.driver import LargerSizes, Search
from smt.search.outcome import Outcome
from smt.search.settings import Notice, Settings
from smt.targets.command import Command
from smt.targets.revisions import Revision
from smt.verifying.assumptions import unless_vacuous
from smt.verifying.check import ANY_SIZE, Check, Mechanism, given, parse_duration
from smt.verifying.covering_markets import covering_markets
from smt.verifying.hints import Variant, notes_on
from smt.verifying.other_faults import Faults, FaultSearch, opacity
from smt.verifying.requests import refuse_any_size_without_induction
from smt.verifying.settings import parse_settings
from smt.verifying.stored import Stored
from smt.verifying.unreached import unreached_lines
from smt.workers.jobs import Job
from smt.workers.runner import Failure

_LARGEST_BUDGETED_SIZE = 100


def verify(
    mechanism: Mechanism | None = None,
    *,
    induction: bool = True,
    fail_fast: bool = False,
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
    `prices="1..100"`; `induction=False` is `--no-induction`. Fixtures are read and written only if
    `store` names a folder. With `cache`, a pass is reused until something changes, and an
    interrupted run goes on where it stopped.
    """
    options = given(**options)
    check, size = Check.parse(mechanism, **options), options.get("size")
    refuse_any_size_without_induction(size, induction)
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
    seconds = None if budget is None else parse_duration("budget", budget)
    started, stored = time.monotonic(), Stored.load(check, None if store is None else Path(store))
    larger = LargerSizes(books=True, count=size in (None, ANY_SIZE), demanded=size == ANY_SIZE)
    variant = partial(Check.parse, mechanism, **options)
    task = _Task(check, stored, larger, bool(induction), bool(fail_fast), variant)
    run = task.run if seconds is None else partial(_grow, task, seconds)
    # Queries can be exported or cross-checked only by asking them.
    if cache and not (is_program or export is not None or cross_check):
        cases, how = [*stored.known, *stored.hints], (larger, task.induction)
        result = reusing(check, how, settings, run, cases, open_ended=seconds is not None)
    else:
        result = run(settings)[0]
    return replace(result, seconds=time.monotonic() - started)


@dataclass(frozen=True)
class _Task:
    check: Check
    stored: Stored
    larger: LargerSizes
    induction: bool
    fail_fast: bool
    variant: Variant
    proved: Scope | None = None  # a size that needs no second look

    def run(self, settings: Settings) -> tuple[Result, Outcome]:
        check, proved, larger = self.check, self.proved, self.larger
        induction = _induction(check, settings) if self.induction else None
        if isinstance(induction, Job):
            larger = replace(larger, induction=induction)
        outcome = Search(check.question(), settings, larger).run(
            self.stored.known,
            self.stored.hints,
            opaque=opacity(check),
            skip=lambda s: bool(proved and s.bids <= proved.bids and s.asks <= proved.asks),
            covering=lambda: covering_markets(check, settings),
        )
        if isinstance(induction, str):
            outcome.induction_obstacle = induction
        if outcome.failure:
            return self._violated(outcome.failure, outcome, settings), outcome
        result = unless_vacuous(self._unviolated(outcome), check, settings)
        return replace(result, every_size=result.every_size and result.ok), outcome

    def _unviolated(self, outcome: Outcome) -> Result:
        check, result = self.check, self._result(outcome)
        reasons, covered = outcome.reasons, tuple(outcome.covered)
        if outcome.needs_every_size and not outcome.every_size:
            reasons += ("--size any asks for a proof for every size",)
        if outcome.largest_book:
            covered = (f"sampled books of up to {outcome.largest_book:,} orders", *covered)
        old = str(check.against.copy) if isinstance(check.against, Revision) else None
        # Past 2x2 the induction stands in for the paths, so the lines that ran say little.
        lists_lines = result.ok and not result.every_size
        larger = outcome.larger_failure
        return replace(
            result,
            reasons=reasons,
            covered=covered,
            induction_obstacle=outcome.induction_obstacle,
            unreached=unreached_lines(outcome.coverage, old) if lists_lines else (),
            larger_counterexample=check.counterexample(larger) if larger else None,
        )

    def _violated(self, first: Failure, outcome: Outcome, settings: Settings) -> Result:
        check, faults = self.check, Faults({first.finding.property: first})
        if not self.fail_fast:
            faults = FaultSearch(check, settings, self.stored, self.larger, outcome).after(first)
        failures = sorted(faults.failures.values(), key=lambda f: len(f.case.bids + f.case.asks))
        found = [(failure.case, check.counterexample(failure)) for failure in failures]
        fixtures, unstored = self.stored.keep(found)
        return replace(
            self._result(outcome),
            counterexamples=tuple(counterexample for _, counterexample in found),
            fixtures=fixtures,
            covered=tuple(faults.covered),
            property_status=faults.status,
            notes=(*notes_on(faults, check, self.variant, settings.deadline), *unstored),
        )

    def _result(self, outcome: Outcome) -> Result:
        check, every_size = self.check, outcome.every_size and outcome.verdict == "proved"
        markets = str(check.scope)
        if every_size:
            markets = markets.replace(check.scope.describe_size(), "any number of bids and asks", 1)
        return Result(
            target=check.target.name,
            verdict=outcome.verdict,
            scope=check.described(markets),
            properties=check.properties,
            assumptions=check.assumptions(),
            every_size=every_size,
            paths=outcome.paths,
            markets=outcome.markets,
            solver_seconds=outcome.solver_seconds,
        )


def _induction(check: Check, settings: Settings) -> Induction | str:
    """The job, or why there is none."""
    if isinstance(check.target, Command):
        return "it needs Python source"
    if check.against:
        return "it does not cover --against"
    options = check.options()
    refusal = stands_aside(check.properties, options)
    return refusal or Induction(check.target, check.properties, options, settings.solver_options)


def _grow(task: _Task, seconds: float, settings: Settings) -> tuple[Result, Outcome]:
    """One size after another until time is up. The result is that of the largest one finished."""
    end, show = time.monotonic() + seconds, settings.progress
    settings = replace(settings, deadline=min(end, settings.deadline or end))
    best: Result | None = None
    proved: Scope | None = None
    paths, solver_seconds = 0, 0.0
    for side in range(1, _LARGEST_BUDGETED_SIZE + 1):
        scope = replace(task.check.scope, bids=side, asks=side)
        if best and not scope.has_enough_times():
            break
        step = replace(task, check=replace(task.check, scope=scope), proved=proved)
        # What lies past the size is the same at each step, so one of them looks at it.
        if side != 2 and not task.larger.demanded:
            step = replace(step, induction=False, larger=LargerSizes())
        result, outcome = step.run(settings)
        causes = [doubt.cause for doubt in outcome.doubts]
        if best and causes in ([Cause.TIME_RAN_OUT], [Cause.TOO_MANY_MARKETS]):
            break
        paths, solver_seconds = paths + result.paths, solver_seconds + result.solver_seconds
        best = _carried(best, replace(result, paths=paths, solver_seconds=solver_seconds))
        if not best.ok or best.every_size:
            break
        note = f"{scope.size} is the largest size that was finished within the budget."
        best = replace(best, notes=(note,))
        proved = scope if result.verdict == "proved" and not outcome.met_state else proved
        done = f"{scope.size} is done, with {paths:,} paths; "
        settings = replace(settings, progress=partial(_prefixed, show, done))
    assert best is not None
    return best, outcome


def _carried(earlier: Result | None, result: Result) -> Result:
    """A step runs only its new sizes, so it cannot say which lines no market reached."""
    if earlier is None or not result.ok:
        return replace(result, unreached=())
    return replace(
        result,
        unreached=(),
        induction_obstacle=result.induction_obstacle or earlier.induction_obstacle,
        larger_counterexample=result.larger_counterexample or earlier.larger_counterexample,
    )


def _prefixed(show: Callable[[str], None], prefix: str, text: str) -> None:
    if not isinstance(text, Notice):  # the budget bounds the time
        show(prefix + text)
