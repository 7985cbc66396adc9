"""Proving one shape after another, in narrower ranges where the code cannot be followed."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product, takewhile

from smt.kinds.auctions.symbolic import Shape, shapes
from smt.paths.covering import Paths
from smt.records.doubts import Doubt
from smt.records.narrowing import Narrowing, Need, Obstacle
from smt.search.session import Session

Size = tuple[int, int]

# Code that hashes amounts, or has lost the full proof anyway, is narrowed rather than waited for.
_MOST_PATHS_A_SIZE = 30_000
_GROWTH_PER_ORDER = 10
_NARROWED_SECONDS = 180  # past this, grids give the same verdict far sooner
_FORECAST_AFTER_SECONDS = 3
_LARGEST_FORECAST_SIDE = 10


class PathStage:
    def __init__(
        self, session: Session, skip: Callable[[Shape], bool], before_narrowing: Callable[[], None]
    ) -> None:
        """`skip` shapes are proved already."""
        self.narrowing = Narrowing()
        self.is_blocked = False  # no narrowing is left to try
        self._session, self._skip, self._before_narrowing = session, skip, before_narrowing
        self._done: set[Shape] = set()
        self._whole: set[Shape] = set()  # done with nothing narrowed
        self._paths: Counter[Size] = Counter()  # under the present narrowing
        self._seconds = 0.0  # that those took
        self._finished: Counter[Size] = Counter()  # the paths of each size that is done

    def prove(self, through: Size | None = None) -> None:
        """Cover the shapes that are left, or only those that come no later than this size."""
        session = self._session
        while not self.is_blocked and (obstacle := self._cover(through)):
            if obstacle.need == Need.SAMPLING:
                session.doubt(Doubt(obstacle.cause, obstacle.reason))
            elif obstacle.reason not in session.outcome.limits:
                session.outcome.limits.append(obstacle.reason)
            narrower = self.narrowing.past(obstacle)
            if narrower and not self.narrowing:
                self._before_narrowing()
            self.is_blocked, self.narrowing = narrower is None, narrower or self.narrowing
            self._paths, self._seconds = Counter(), 0.0

    def fully_proved(self) -> list[str]:
        missing = self._first_unproved()
        if missing is None:
            return ["every market in the scope"]
        orders = missing.bids + missing.asks
        return [f"every market in the scope with up to {orders - 1} orders"] if orders > 2 else []

    def _first_unproved(self) -> Shape | None:
        every = shapes(self._session.scope)
        return next((s for s in every if s not in self._whole and not self._skip(s)), None)

    def _left(self, through: Size | None) -> Iterator[Shape]:
        wanted = takewhile(
            lambda s: through is None or _order(s[:2]) <= _order(through),
            shapes(self._session.scope),
        )
        return (shape for shape in wanted if shape not in self._done and not self._skip(shape))

    def _cover(self, through: Size | None) -> Obstacle | None:
        session, narrowing, paths = self._session, self.narrowing, self._paths
        settings = session.settings
        jobs = (
            Paths(
                shape,
                narrowing,
                settings.solver_options,
                checks_predictions=settings.checks_predictions,
            )
            for shape in self._left(through)
        )
        unfinished, count = 1, 0  # jobs and paths of the shape in hand
        way_out, started = None, time.monotonic() - self._seconds
        for job, report in session.reports(jobs):
            session.settle(report.failure)
            if report.obstacle:
                return report.obstacle
            size = job.shape[:2]
            paths[size] += report.count
            self._seconds = time.monotonic() - started
            self._show_progress(size)
            unfinished, count = unfinished + len(report.rest) - 1, count + report.count
            if not unfinished:
                self._done.add(job.shape)
                self._whole |= set() if narrowing else {job.shape}
                self._finished[size] += count
                unfinished, count = 1, 0
                continue
            if narrowing and self._seconds_foreseen(size) > _NARROWED_SECONDS:
                return Obstacle(Need.PLAIN_VALUES, "it has too many paths even in those ranges")
            way_out = way_out or report.way_out
            most = _MOST_PATHS_A_SIZE // (3 if narrowing else 1)
            if (way_out or narrowing) and _foreseen(paths, size) > most:
                reason = way_out.reason if way_out else "it has too many paths even in those ranges"
                kinds = {"place", *(way_out.kinds if way_out else ())}
                if not kinds <= narrowing.concrete or paths[size] > most:
                    return Obstacle(Need.CONCRETE_FIELDS, reason, frozenset(kinds))
        return None

    def _seconds_foreseen(self, size: Size) -> float:
        """For the sizes that are left, going by those that are done."""
        scope, finished = self._session.scope, dict(self._finished)
        finished.pop(size, None)
        left = _forecast(finished, (scope.bids, scope.asks)) - sum(finished.values())
        return left * self._seconds / self._paths.total()

    def _show_progress(self, size: Size) -> None:
        session = self._session
        session.settings.progress(f"at {size[0]}x{size[1]}, {session.outcome.paths:,} paths so far")
        if self._seconds < _FORECAST_AFTER_SECONDS or self.narrowing:
            return
        side = max((b for b, a in self._finished if b == a and (b, a) != size), default=0)
        if side < (1 if self._seconds > 5 * _FORECAST_AFTER_SECONDS else 2):
            return
        session.warn_if_long(
            self._seconds_foreseen(size),
            f"Every market up to {side}x{side} holds so far. "
            f"To stop sooner, give --size {side}x{side}, or --budget 60s",
        )


def _order(size: Size) -> Size:
    """As `shapes` gives them."""
    return sum(size), max(size)


def _foreseen(paths: Counter[Size], size: Size) -> int:
    """How many paths this size will have at least, going by the smaller ones."""
    smaller = max((n for other, n in paths.items() if sum(other) < sum(size)), default=0)
    return max(paths[size], smaller * _GROWTH_PER_ORDER)


def _forecast(finished: dict[Size, int], largest: Size) -> float:
    """A guess at the paths of all sizes: one more order multiplies them as the last one did."""

    @cache
    def paths(bids: int, asks: int) -> float:
        if (bids, asks) in finished or bids + asks < 2:
            return finished.get((bids, asks)) or 1
        if bids and asks:
            guess = paths(bids - 1, asks) * paths(bids, asks - 1) / paths(bids - 1, asks - 1)
        elif bids:
            guess = paths(bids - 1, 0) ** 2 / paths(bids - 2, 0)
        else:
            guess = paths(0, asks - 1) ** 2 / paths(0, asks - 2)
        return min(guess, 1e15)

    sides = (range(min(side, _LARGEST_FORECAST_SIDE) + 1) for side in largest)
    return sum(paths(*size) for size in product(*sides))
