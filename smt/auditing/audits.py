"""What the harness adds to an audit: the solver's second opinion, and fixtures."""

from dsa.auctions import exact_and_in_bulk
from dsa.audits import FAIRNESS, Audit, book_for
from dsa.clearing import clear
from dsa.errors import InputError
from dsa.properties import CHECKS
from dsa.reduction import Reduction, reduce_violation
from smt.records.cases import Case, Counterexample


@exact_and_in_bulk()
def cross_check(result: Audit) -> str | None:
    """Have Z3 decide the audit again. None if it agrees, or else why it could not decide."""
    # Imported here, so that an audit without --solver does not load Z3.
    from smt.auditing.witness import check_trades
    from smt.logic.evidence import Undecided

    auction = result.auction
    names = [name for name in result.properties if name in CHECKS]
    by_solver: set[str] = set()
    try:
        for group in [n for n in names if n not in FAIRNESS], [n for n in names if n in FAIRNESS]:
            if group:
                book = book_for(auction, group[0], result.market_priority)
                by_solver.update(w.property for w in check_trades(auction.trades, *book, group))
    except Undecided as error:
        return str(error)
    by_definition = {v.property for v in result.violations if v.property in names}
    if "matching" in by_solver:
        if "matching" not in names:
            return "the trades are not a matching, and the solver needs one"
        by_solver, by_definition = {"matching"}, by_definition & {"matching"}
    if by_solver != by_definition:
        raise InputError(
            f"{auction.name}: the audit finds {_listed(by_definition)} violated, but Z3 finds "
            f"{_listed(by_solver)}. Trust neither: this is a fault in dsa, so please report it"
        )
    return None


def reductions(result: Audit) -> list[Reduction]:
    """The first violation of each property, cut down to the orders that show it."""
    firsts = {v.property: v for v in reversed(result.violations)}
    return [
        reduce_violation(result, firsts[n])
        for n in result.properties
        if n in firsts.keys() & CHECKS
    ]


def as_fixture(result: Audit, reduction: Reduction, spec: str) -> Counterexample:
    small, violation = reduction
    better = clear(small, spec="maximum" if violation.property == "maximum" else spec).trades
    return Counterexample(
        target=f"audit:{small.name}",
        property=violation.property,
        message=violation.message,
        case=Case(tuple(small.bids), tuple(small.asks)),
        orders=(*violation.bids, *violation.asks),
        observed=tuple(small.trades),
        witness=tuple(better),
        options={"spec": spec, "market_priority": result.market_priority},
    )


def _listed(names: set[str]) -> str:
    return ", ".join(sorted(names)) or "nothing"
