"""One attempt at a proof for every size: read, compare with Python, guess, and check."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice, takewhile
from random import Random
from typing import Any

from smt.claims.certificates import Receipt
from smt.induction.guessing.markets import small_markets, world_of
from smt.induction.guessing.measures import measures
from smt.induction.guessing.refutation import assorted, reaching, suspects
from smt.induction.guessing.search import EFFORT, Found, InvariantSearch, Stuck
from smt.induction.guessing.simulation import Ending, Simulator
from smt.induction.guessing.survey import Survey
from smt.induction.guessing.templates import candidates
from smt.induction.kernel import checker
from smt.induction.kernel.arms import Arm
from smt.induction.kernel.book import Book
from smt.induction.kernel.checker import Checker, Proof, Rejected
from smt.induction.kernel.goals import Demands
from smt.induction.kernel.program import Back, Check, Fact, Loop, Result, Task
from smt.induction.kernel.world import World
from smt.induction.reading.core.errors import GiveUp
from smt.induction.reading.interpreter import read
from smt.induction.witnessing.runs import NoProof, Witness, logging_from, telling
from smt.logic.solver import FunctionSolver
from smt.logic.solver_options import Z3_ALONE, SolverOptions
from smt.logic.terms import FALSE, ZERO, Term, both, by_digest, constant, eq, negate, variable
from smt.records.markets import Market
from smt.workers.constants import constants_named_by
from smt.workers.runner import Failure, Runner

_MARKETS = 120
_COMPARED = 60
_BUDGET = 24_000_000  # of the solver's effort
_BUDGET_FOR_ARMS = 24_000_000
_MOST_READINGS = 10
_LOGGING_LEVELS = range(0, 70, 10)
_SMALL = 100  # orders


class Attempt:
    def __init__(self, runner: Runner) -> None:
        """The runner's claim must be a plain one."""
        claim: Any = runner.claim
        self.runner, self.scope = runner, claim.scope
        self.function = claim.target.load(self.scope.parameters)
        self.demands = Demands(claim.properties, claim.price_rule, bool(self.scope.tick))
        self.book = Book(self.scope, time_matters="fair" in claim.properties)
        self.solver = FunctionSolver()
        self.unusual: list[Market] = []  # each took an arm that no small market did

    def prove(self, solver_options: SolverOptions = Z3_ALONE) -> Receipt:
        judge, simulator, endings = self._read()
        witness = Witness(self.runner, self.function, simulator.program, self.book)
        for number, (case, _) in enumerate(endings):
            witness.run(case, "it fails on a small market", only_if_new=number >= _COMPARED)
        tasks = simulator.program.tasks()
        main = [task for task in tasks if not task.arm]
        # Code for these hands a matching out again, which takes two or three times the loops.
        is_long = bool({"maximum", "same-volume"} & {*self.demands.properties})
        budget = _BUDGET * (2 if is_long else 1)
        search = InvariantSearch(
            main, self.book, *self._guesses(simulator, main), self.solver, budget
        )
        try:
            search.run()
        except Stuck as stuck:
            raise NoProof(stuck.reason, self._failure(suspects(search))) from None
        invariants, chosen, instances = self._settle_arms(search, tasks, witness)
        ending = max(
            (ending for _, ending in endings), key=lambda ending: ending.world["rival.volume"]
        )
        by_place = {tasks.index(task): found for task, found in instances.items()}
        proof = Proof(invariants, chosen, by_place, (0, FALSE))
        self.solver.solver_options = solver_options
        try:
            return judge.check(self._with_example(proof, tasks, ending), self.solver, witness.taken)
        except Rejected as rejected:
            raise NoProof(f"its checker refused the proof: {rejected}") from None

    def _read(self) -> tuple[Checker, Simulator, list[tuple[Market, Ending]]]:
        """Read the code, with other guesses each time that a small market shows one to be wrong."""
        guesses: dict[Any, int] = {}
        for _ in range(_MOST_READINGS):
            try:
                program = read(
                    self.function, self.book, self.demands, guesses, partial(is_valid, self.solver)
                )
            except GiveUp as error:
                raise NoProof(str(error)) from None
            judge = Checker(self.runner.claim_fingerprint, program, self.book)
            simulator, endings, random = Simulator(program), [], Random(0)
            for case in islice(small_markets(self.scope), _MARKETS):
                ending = simulator.run(world_of(case, self.book, random))
                if not isinstance(ending.event, Result):
                    break
                endings.append((case, ending))
            else:
                return judge, simulator, endings
            event = ending.event
            if isinstance(event, Back):
                raise NoProof(
                    f"it cannot show that the loop ends, at {event.loop.where}",
                    self._failure([case]),
                )
            if event.guess is None:
                break
            guesses[event.guess] = guesses.get(event.guess, 0) + 1
        assert isinstance(event, Check)
        reason = f"{event.failure}, at {event.where}" if event.where else event.failure
        raise NoProof(reason, self._failure([case]))

    def _settle_arms(self, search: InvariantSearch, tasks: list[Task], witness: Witness) -> Found:
        """Show that no market takes each arm that none has, or else run one that does."""
        search.budget = self.solver.spent + _BUDGET_FOR_ARMS
        spare = assorted(self.scope, constants_named_by(self.runner))
        while True:
            search.tasks = [task for task in tasks if task.arm not in witness.taken]
            try:
                return search.run()
            except Stuck as stuck:
                arm = search.failed[-1].task.arm if search.failed else None
                if arm is None or arm in witness.taken:  # it is out of effort
                    raise NoProof(stuck.reason) from None
                self._reach(arm, reaching(search), spare, witness, stuck.reason)

    def _reach(
        self, arm: Arm, built: list[Market], spare: Iterator[Market], witness: Witness, reason: str
    ) -> None:
        # All that were built are run, since a fault in rare code may not show on every book.
        untried = takewhile(lambda _: arm not in witness.taken, spare)
        for case in filter(self.scope.allows, chain(built, untried)):
            if witness.run(case, reason, only_if_new=True):
                self.unusual.append(case)
        for level in takewhile(lambda _: arm not in witness.taken, _LOGGING_LEVELS):
            with logging_from(level):
                for case in filter(self.scope.allows, (c for c in built if c.size < _SMALL)):
                    witness.run(case, reason, only_if_new=True)
        if arm not in witness.taken:
            raise NoProof(reason)

    def _guesses(
        self, simulator: Simulator, tasks: list[Task]
    ) -> tuple[dict[Loop, list[Fact]], dict[Loop, list[Term]]]:
        invariants, falling = {}, {}
        for loop in dict.fromkeys(task.loop for task in tasks if task.loop):
            states = simulator.states[loop]
            survey = Survey(loop, tasks, states) if states else None
            # No small market reaches it, so perhaps none does.
            invariants[loop] = candidates(survey, self.demands) if survey else [Fact(FALSE)]
            if not loop.ends:
                falling[loop] = measures(survey, simulator.turns[loop]) if survey else [ZERO]
        return invariants, falling

    def _with_example(self, proof: Proof, tasks: list[Task], ending: Ending) -> Proof:
        """The values from one real run. All that the proof assumes there must hold of them."""
        index, task = next(
            (i, task) for i, task in enumerate(tasks) if task.is_result and task.path == ending.path
        )
        facts = [fact.body for fact in checker.facts_of(task, proof.invariants) if not fact.over]
        formulas = [*facts, *map(checker.formula_of, proof.instances.get(index, ()))]
        terms = {a for formula in formulas for a in formula.applications}
        terms |= {variable(s) for formula in formulas for s in formula.symbols if not s.domain}
        world = World({s.name: 0 for term in terms for s in term.symbols if s.bound} | ending.world)
        known = (t for t in sorted(terms, key=by_digest) if all(s.name in world for s in t.symbols))
        values = [
            eq(t, constant(bool(world.value(t)) if t.boolean else world.value(t))) for t in known
        ]
        return proof._replace(example=(index, both(*values)))

    def _failure(self, cases: Iterable[Market]) -> Failure | None:
        for case in filter(self.scope.allows, cases):
            if failure := self.runner.run(case).failure:
                return telling(failure)
        return None


def is_valid(solver: FunctionSolver, formula: Term) -> bool:
    checker.load(solver, [], [formula])
    return solver.can_hold(negate(formula).text, EFFORT) is False
