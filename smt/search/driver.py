"""One whole search: stored markets, small paths, induction, the other paths, and plain runs."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from smt.kinds.auctions.symbolic import Shape
from smt.records.cases import Case
from smt.records.doubts import TIME_RAN_OUT, Cause, Doubt
from smt.sampling.batches import Listed
from smt.sampling.books import LargerBooks
from smt.search.outcome import Outcome
from smt.search.path_stage import PathStage
from smt.search.plain_stages import PlainStages
from smt.search.session import NewState, Session, Settled
from smt.search.settings import Settings
from smt.workers.jobs import Job, Report
from smt.workers.question import Question
from smt.workers.runner import Failure

# Both engines cover the markets up to here, so a fault in either shows as a disagreement.
_BEFORE_INDUCTION = (2, 2)
_MOST_RESTARTS = 8
_DISAGREEMENT = Doubt(
    Cause.UNREPEATABLE,
    "the induction succeeded, yet a larger book fails: this is a fault in dsa, so please report it",
)


@dataclass(frozen=True)
class LargerSizes:
    """What to do about markets past the scope's size."""

    induction: Job | None = None
    books: bool = False  # try some
    count: bool = False  # one that fails decides the verdict
    demanded: bool = False  # only the induction can pass


@dataclass(frozen=True)
class Search:
    question: Question
    settings: Settings
    larger: LargerSizes = LargerSizes()

    def run(
        self,
        known: Sequence[Case] = (),
        hints: Sequence[Case] = (),
        *,
        opaque: str | None = None,
        skip: Callable[[Shape], bool] = lambda shape: False,
        covering: Callable[[], Iterable[Case]] = tuple,
    ) -> Outcome:
        """`known` markets failed before; `hints` are others that are worth trying early.

        `opaque` is why the target cannot be followed. `skip` shapes are proved already.
        """
        question, restarts = self.question, 0
        while True:
            session = Session(question, self.settings, may_restart=restarts < _MOST_RESTARTS)
            try:
                with closing(session):
                    return _Stages(session, self.larger, skip, opaque).run(known, hints, covering)
            except NewState as changed:
                names = tuple(sorted({*question.known_state, *changed.names}))
                question, restarts = replace(question, known_state=names), restarts + 1
                # Shapes that were proved before may have read that state as a constant.
                skip = lambda shape: False  # noqa: E731


class _Stages:
    def __init__(
        self,
        session: Session,
        larger: LargerSizes,
        skip: Callable[[Shape], bool],
        opaque: str | None,
    ) -> None:
        self._session, self._outcome, self._larger = session, session.outcome, larger
        self._plain = PlainStages(session)
        self._paths = PathStage(session, skip, self._plain.try_everyday_markets)
        self._from_induction: Failure | None = None
        self._larger_books: Report | None = None
        self._outcome.needs_every_size = larger.demanded
        if opaque:
            self._outcome.limits.append(opaque)
            self._paths.is_blocked = True

    def run(
        self, known: Sequence[Case], hints: Sequence[Case], covering: Callable[[], Iterable[Case]]
    ) -> Outcome:
        outcome = self._outcome
        try:
            self._try_stored(known, hints)
            self._prove()
            self._run_plainly(covering)
            self._look_past_the_size()
            outcome.complete = True
        except TimeoutError:
            outcome.doubts.append(TIME_RAN_OUT)
        except Settled:
            pass
        if outcome.verdict in ("exhausted", "inconclusive"):
            outcome.covered[:0] = self._paths.fully_proved()
        return outcome

    def _try_stored(self, known: Sequence[Case], hints: Sequence[Case]) -> None:
        for case in known:
            if failure := self._session.confirmer.replay(case):
                self._outcome.failure, self._outcome.stored = failure, True
                raise Settled
        if hints:
            self._plain.try_quickly(Listed(tuple(hints)))

    def _prove(self) -> None:
        paths = self._paths
        if self._larger.induction:
            self._session.start_early(self._larger.induction)
            paths.prove(through=_BEFORE_INDUCTION)
            if not self._outcome.doubts:
                self._induce(self._larger.induction)
        if not self._outcome.every_size:
            paths.prove()

    def _induce(self, induction: Job) -> None:
        """The larger books go along, since they can use another core meanwhile."""
        session, outcome = self._session, self._outcome
        session.settings.progress("trying induction")
        jobs = [induction, *[LargerBooks(session.scope)] * self._larger.books]
        report, *books = (report for _, report in session.reports(jobs, optional=induction))
        if report.every_size or not report.new_state:  # else the paths will look into that state
            session.doubt(report.doubt)
        outcome.every_size = report.every_size
        outcome.induction_obstacle = (
            report.obstacle.reason if report.obstacle else report.unfinished
        )
        self._from_induction, self._larger_books = report.failure, next(iter(books), None)

    def _run_plainly(self, covering: Callable[[], Iterable[Case]]) -> None:
        paths = self._paths
        session, outcome, scope = self._session, self._outcome, self._session.scope
        if paths.narrowing and not (paths.is_blocked or outcome.every_size):
            outcome.covered.append(f"every market with {paths.narrowing.describe(scope)}")
        if outcome.limits or outcome.doubts:
            self._plain.try_everyday_markets()
            sampled = self._plain.sample(scope, tuple(covering()))
            try:
                if outcome.every_size:
                    outcome.limits.clear()  # they were the other engine's
                elif paths.is_blocked and not outcome.doubts:  # grids cannot lift a doubt
                    self._plain.exhaust()
            finally:
                outcome.covered.append(sampled)
        if session.settings.sample:
            bids, asks = session.settings.sample
            outcome.covered.append(self._plain.sample(replace(scope, bids=bids, asks=asks)))

    def _look_past_the_size(self) -> None:
        session, outcome, report = self._session, self._outcome, self._larger_books
        if self._larger.books and report is None:
            session.settings.progress("trying larger books")
            ((_, report),) = session.reports([LargerBooks(session.scope)])
        if report and outcome.every_size and not report.new_state:
            session.doubt_unless_drawn(report.doubt)
        if report and report.cases and not report.failure:
            outcome.largest_book = len(report.cases[0].bids + report.cases[0].asks)
        if failure := self._from_induction or (report and report.failure):
            self._judge_larger(failure)

    def _judge_larger(self, failure: Failure) -> None:
        session, outcome, scope = self._session, self._outcome, self._session.scope
        if outcome.every_size:
            outcome.every_size = False
            session.doubt(_DISAGREEMENT)
        if (small := session.confirmed(failure)) is None:
            return
        case = small.case
        fits = len(case.bids) <= scope.bids and len(case.asks) <= scope.asks
        if self._larger.count or (fits and len(case.matching or ()) <= (scope.trades or 0)):
            outcome.failure = small
        else:
            outcome.larger_failure = small
