"""Before a pass: does a share of its markets give the same results in other surroundings?"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from dsa.errors import InputError
from smt.records.doubts import Cause, Doubt
from smt.sampling.repeats import Repeats
from smt.search.session import Session
from smt.workers.answers import Answered
from smt.workers.environment import Surroundings
from smt.workers.jobs import Report
from smt.workers.pool import core_count
from smt.workers.sandbox import Sandbox

# Each seed has an even chance to turn a set of two round. The paths see that themselves.
_PROCESSES_FOR_A_PROOF = 2
_PROCESSES_ON_PLAIN_VALUES = 8
# One with summer time, and one that is not a whole number of hours ahead. They need no database.
_ZONES = ("EST5EDT,M3.2.0,M11.1.0", "NPT-5:45")
_FEWEST_MARKETS, _MOST_MARKETS = 20, 1000
_SECONDS = 0.5  # of the target's calls, in each process


def repeat_elsewhere(session: Session, *, is_proved: bool) -> None:
    share = _share(session.answered)
    count = _PROCESSES_FOR_A_PROOF if is_proved else _PROCESSES_ON_PLAIN_VALUES
    places = [Surroundings(1 + n, _ZONES[n % len(_ZONES)], True) for n in range(count)]
    session.settings.progress("running markets again in other surroundings")
    jobs = [Repeats(share, looks_at_heap=place is places[0]) for place in places]
    for place, report in zip(places, _run(session, places, jobs)):
        session.outcome.markets += report.count
        session.outcome.ignored |= report.ignored
        if case := report.failure.case if report.failure else next(iter(report.cases), None):
            cause, market = _cause(session, place, share), session.scope.exact(case).in_brief()
            why = f"the target gives another result {cause} ({market})"
            return session.doubt(Doubt(Cause.OUTSIDE_WORLD, why))
        session.doubt(
            Doubt(Cause.UNFINISHED, report.unfinished) if report.unfinished else report.doubt
        )


def _share(answered: Sequence[Answered]) -> tuple[Answered, ...]:
    usual = sorted(each.seconds for each in answered)[len(answered) // 2] if answered else 1
    most = min(max(int(_SECONDS / max(usual, 1e-9)), _FEWEST_MARKETS), _MOST_MARKETS)
    rest = [each for each in answered if not each.is_first]
    return (*(each for each in answered if each.is_first), *rest[:: 1 + len(rest) // most])


def _cause(session: Session, place: Surroundings, share: tuple[Answered, ...]) -> str:
    """The one difference that is enough."""
    causes = {
        Surroundings(): "in a new process",
        Surroundings(shifts_clock=True): "when the clock tells another time",
        Surroundings(zone=place.zone): "in another time zone",
        Surroundings(hash_seed=place.hash_seed): "under another hash seed, which reorders sets",
    }
    reports = _run(session, list(causes), [Repeats(share)] * len(causes))
    found = (why for why, report in zip(causes.values(), reports) if report.cases or report.failure)
    return next(found, "with another clock, time zone and hash seed")


def _run(session: Session, places: list[Surroundings], jobs: list[Repeats]) -> list[Report]:
    settings = session.settings
    sandboxes = [Sandbox(session.claim, surroundings=place) for place in places]

    def run(sandbox: Sandbox, job: Repeats) -> Report:
        try:
            return sandbox.run(job, settings.deadline)
        except InputError as error:
            return Report(unfinished=f"with another clock, time zone and hash seed, {error}")
        finally:
            sandbox.restart()

    with ThreadPoolExecutor(settings.jobs or core_count()) as threads, ExitStack() as stack:
        for sandbox in sandboxes:
            stack.callback(sandbox.abort)
        return list(threads.map(run, sandboxes, jobs))
