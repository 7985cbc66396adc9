"""Deciding statements about an algorithm, by running it on symbolic markets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dsa.orders import Trade
from smt.induction.job import Induction
from smt.kinds.auctions.symbolic import SymbolicMarket, shapes
from smt.logic.encodings import Book, Trades
from smt.logic.solver import solve
from smt.logic.solver_options import SolverOptions, Undecided
from smt.logic.terms import FALSE, Formula, all_of, any_of, negate
from smt.records.cases import Case, Counterexample
from smt.records.narrowing import Narrowing
from smt.records.scope import Scope
from smt.search.driver import LargerSizes, Search
from smt.search.settings import Settings
from smt.targets.function import Target
from smt.theorems.deciding_matchings import VACUOUS
from smt.theorems.statements import AboutAlgorithm, Decision, Implication
from smt.verifying.properties import AboutMechanism, KeepsProperties, encoded
from smt.workers.question import Finding


@dataclass(frozen=True)
class Upholds(AboutMechanism):
    # Held and not inherited, so that no shortcut for the properties can pass over the claims.
    keeps: KeepsProperties
    claims: tuple[Callable[[Trades, Trades, Book], Implication], ...]

    def judge(self, answer: list[Trade], case: Case) -> Finding | None:
        if finding := self.keeps.judge(answer, case):
            return finding
        bid_at, ask_at = ({o.id: i for i, o in enumerate(side)} for side in (case.bids, case.asks))
        before, after = (
            [t._replace(bid=bid_at[t.bid], ask=ask_at[t.ask]) for t in trades]
            for trades in (case.matching or (), answer)
        )
        # A formula of plain numbers works itself out to TRUE or FALSE.
        if self._broken(before, after, Book(case.bids, case.asks)) == FALSE:
            return None
        return Finding("statement", "The result breaks the statement.", (), tuple(answer))

    def sought(self, answer: list[Trade], market: SymbolicMarket) -> Formula:
        broken = self._broken(market.matching, encoded(answer, market), market.book)
        return any_of([self.keeps.sought(answer, market), broken])

    def safeguard(
        self, answer: list[Trade], market: SymbolicMarket, model: dict[str, int]
    ) -> Formula:
        return FALSE if self.claims else self.keeps.safeguard(answer, market, model)

    def _broken(self, before: Trades, after: Trades, book: Book) -> Formula:
        claims = (claim(before, after, book) for claim in self.claims)
        return any_of(all_of([*claim.given, negate(all_of(claim.then))]) for claim in claims)


def decide_by_running(
    statements: Sequence[AboutAlgorithm], scope: Scope, settings: Settings
) -> list[Decision]:
    """The statements are about one algorithm, so one search can prove them all."""
    scope = scope if statements[0].takes_matching else replace(scope, trades=None)
    keeps = tuple(dict.fromkeys(name for statement in statements for name in statement.keeps))
    claims = tuple(statement.claim for statement in statements if statement.claim)
    target = Target.of(statements[0].algorithm)
    question = Upholds(scope, target, KeepsProperties(scope, target, keeps), claims)
    larger = LargerSizes()
    if statements[0].every_size and not claims:
        larger = LargerSizes(Induction(target, ("returns", *keeps), {}, settings.solver_options))
    outcome = Search(question, settings, larger).run()
    if outcome.verdict == "proved":
        decisions = [_unless_vacuous(each, scope, settings.solver_options) for each in statements]
        if outcome.every_size:
            covered = str(scope).replace(scope.describe_size(), "any number of bids and asks", 1)
            return [decision._replace(scope=covered) for decision in decisions]
        return decisions
    if not outcome.failure:
        reasons = (*outcome.reasons, *(f"it covers {c}" for c in outcome.covered))
        return [Decision("inconclusive", str(scope), reasons)] * len(statements)
    if len(statements) > 1:
        return [decide_by_running([alone], scope, settings)[0] for alone in statements]
    case, found = outcome.failure.case, outcome.failure.finding
    shown = found.orders, found.observed, found.witness
    witness = Counterexample(statements[0].name, found.property, found.message, case, *shown)
    return [Decision("refuted", str(scope), (), witness)]


def _unless_vacuous(
    statement: AboutAlgorithm, scope: Scope, solver_options: SolverOptions
) -> Decision:
    """Hypotheses speak of the input alone, so they are tried without running the algorithm."""
    try:
        for shape in shapes(scope):
            if shape.bids and shape.asks and shape.pairs != ():
                market = SymbolicMarket(scope, shape, Narrowing())
                claim = statement.claim
                given = claim(market.matching, [], market.book).given if claim else ()
                if solve(all_of([*market.rules.values(), *given]), solver_options) is not None:
                    return Decision("proved", str(scope))
    except Undecided as error:
        return Decision("inconclusive", str(scope), (str(error),))
    return Decision("inconclusive", str(scope), (VACUOUS,))
