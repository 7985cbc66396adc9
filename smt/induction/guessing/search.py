"""Choosing, from the candidates, invariants that are enough and that keep each other true.

It works back from the checks. All candidates are assumed; those that a proof used must then be
proved in turn. One that cannot be is dropped, and whatever used it is proved again without it.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from smt.induction.guessing.instances import Instances
from smt.induction.kernel import checker
from smt.induction.kernel.book import PRICE, Book
from smt.induction.kernel.checker import Instance, formula_of
from smt.induction.kernel.program import Check, Fact, Loop, Task
from smt.logic.solver import FunctionSolver
from smt.logic.substitution import substitute
from smt.logic.terms import TRUE, Symbol, Term, implies, negate, variable

# Z3 refutes in milliseconds, but can take seconds to find a model. So each query gets little.
EFFORT = 2_000_000
_EFFORT_TO_READ = 4  # for each part of a formula, which Z3 does not count

Candidate = tuple[Loop, Fact]
# The invariants, measures and instances of a proof.
Found = tuple[dict[Loop, list[Fact]], dict[Loop, Term], dict[Task, list[Instance]]]


class Goal(NamedTuple):
    task: Task
    about: Check | Fact | Term  # or a candidate at the loop that the task leads to, or its measure


class Stuck(Exception):
    def __init__(self, reason: str) -> None:
        self.reason = reason


class InvariantSearch:
    def __init__(
        self,
        tasks: list[Task],
        book: Book,
        candidates: dict[Loop, list[Fact]],
        measures: dict[Loop, list[Term]],
        solver: FunctionSolver,
        budget: int,
    ) -> None:
        self.budget = budget
        self.tasks, self.book, self.solver = tasks, book, solver
        self.alive, self.measures = candidates, measures
        self.failed: list[Goal] = []
        self._proofs: dict[Goal, list[Candidate]] = {}
        self._instances: dict[Task, Instances] = {}
        self._switches: dict[Candidate, Term] = {}
        self._into: dict[Loop, list[Task]] = defaultdict(list)
        for task in tasks:
            if task.loop:
                self._into[task.loop].append(task)

    def run(self) -> Found:
        loaded = None
        while True:
            needed, open_goals = self._needed()
            if not open_goals:
                break
            task = next((g for g in open_goals if g.task is loaded), open_goals[0]).task
            for goal in [g for g in open_goals if g.task is task and not self._is_plain(g)]:
                if task is not loaded:
                    self.load(loaded := task)
                self._attempt(goal, needed)
        invariants = {
            loop: [f for f in facts if (loop, f) in needed] for loop, facts in self.alive.items()
        }
        instances = {}
        for task, found in self._instances.items():
            known = {*self.book.axioms.values(), *checker.facts_of(task, invariants)}
            instances[task] = [instance for instance in found.found if instance.fact in known]
        return invariants, {loop: options[0] for loop, options in self.measures.items()}, instances

    def _needed(self) -> tuple[dict[Candidate, None], list[Goal]]:
        goals = [Goal(task, check) for task in self.tasks[::-1] for check in task.checks]
        goals += (
            Goal(t, options[0])
            for loop, options in self.measures.items()
            for t in self._into[loop]
            if t.is_back
        )
        needed: dict[Candidate, None] = {}
        for goal in goals:
            for candidate in self._proofs.get(goal, ()):
                if candidate not in needed:
                    needed[candidate] = None
                    goals += (Goal(task, candidate[1]) for task in self._into[candidate[0]])
        return needed, [goal for goal in goals if goal not in self._proofs]

    def formula(self, goal: Goal) -> Term:
        if isinstance(goal.about, Check):
            return goal.about.condition
        if isinstance(goal.about, Fact):
            return substitute(goal.about.body, goal.task.values)
        return checker.falls(goal.about, goal.task)

    def _is_plain(self, goal: Goal) -> bool:
        """No solver is needed for what comes out true, or is one formula left as it was."""
        formula, about = self.formula(goal), goal.about
        if formula is TRUE:
            self._proofs[goal] = []
        elif (
            isinstance(about, Fact)
            and not about.over
            and formula is about.body
            and goal.task.is_back
            and goal.task.loop
        ):
            self._proofs[goal] = [(goal.task.loop, about)]
        return goal in self._proofs

    def _goals(self, task: Task) -> list[Term]:
        abouts: list[Check | Fact | Term] = [*task.checks]
        if task.loop:
            abouts += [
                *self.alive[task.loop],
                *(self.measures.get(task.loop, []) if task.is_back else []),
            ]
        return [self.formula(Goal(task, about)) for about in abouts]

    def instances(self, task: Task) -> Instances:
        if task not in self._instances:
            facts = checker.facts_of(task, self._offered(task))
            goals, with_ties = self._goals(task), task.arm is not None
            self._instances[task] = Instances(facts, goals, self.book, with_ties=with_ties)
        return self._instances[task]

    def _offered(self, task: Task) -> dict[Loop, list[Fact]]:
        """Past a scan, what it said of the price that it had got to only slows the solver down."""
        offered = {}
        for loop in (known for known in task.known if isinstance(known, Loop)):
            is_inside = any(
                back.is_back and back.path[: len(task.path)] == task.path
                for back in self._into[loop]
            )
            offered[loop] = [
                f for f in self.alive[loop] if is_inside or not _is_about_next_price(f, loop)
            ]
        return offered

    def assumed(self, task: Task) -> list[Candidate]:
        return [(loop, fact) for loop, facts in self._offered(task).items() for fact in facts]

    def switch(self, candidate: Candidate) -> Term:
        if candidate not in self._switches:
            self._switches[candidate] = variable(Symbol(f"use.{len(self._switches)}", boolean=True))
        return self._switches[candidate]

    def load(self, task: Task, more: Iterable[Term] = ()) -> None:
        uses: dict[Fact, list[Term]] = defaultdict(list)
        for instance in self.instances(task).found:
            uses[instance.fact].append(formula_of(instance))

        def said(fact: Fact) -> list[Term]:
            return uses[fact] if fact.over else [fact.body]

        certain = (*self.book.axioms.values(), *checker.facts_of(task, {}))
        premises = [formula for fact in certain for formula in said(fact)]
        switches = [self.switch(candidate) for candidate in self.assumed(task)]
        for on, (_, fact) in zip(switches, self.assumed(task)):
            premises += (implies(on, formula) for formula in said(fact))
        self.charge(_EFFORT_TO_READ * sum(premise.size for premise in premises))
        goals = (self.formula(goal) for goal in self.failed if goal.task is task)
        checker.load(self.solver, [*premises, *more], [*self._goals(task), *goals, *switches])

    def _attempt(self, goal: Goal, needed: dict[Candidate, None]) -> None:
        assumed = sorted(self.assumed(goal.task), key=lambda candidate: candidate not in needed)
        names = {self.switch(candidate).text: candidate for candidate in assumed}
        is_vital = isinstance(goal.about, Check)
        can_fail = self.solver.can_hold(
            negate(self.formula(goal)).text, EFFORT * (3 if is_vital else 1), list(names)
        )
        if can_fail is False:
            self._proofs[goal] = [names[name] for name in self.solver.switches_needed()]
        else:
            self._give_up(goal)
        self.charge(0)

    def charge(self, effort: int) -> None:
        self.solver.spent += effort
        if self.solver.spent > self.budget:
            raise Stuck("it found no proof within its limit of effort")

    def _give_up(self, goal: Goal) -> None:
        self.failed.append(goal)
        loop = goal.task.loop
        if isinstance(goal.about, Check) or loop is None:
            assert isinstance(goal.about, Check)
            raise Stuck(f"{goal.about.failure}, at {goal.about.where}")
        if isinstance(goal.about, Fact):
            self.alive[loop] = [fact for fact in self.alive[loop] if fact is not goal.about]
            self._proofs = {
                g: used for g, used in self._proofs.items() if (loop, goal.about) not in used
            }
        elif len(self.measures[loop]) > 1:
            self.measures[loop].pop(0)
        else:
            raise Stuck(f"it cannot show that the loop ends, at {loop.where}")


def _is_about_next_price(fact: Fact, loop: Loop) -> bool:
    prices = (a.args[0] for a in fact.body.applications if a.data.domain == PRICE and a.is_ground)
    return loop.cursor is not None and any(price.mentions(loop.cursor[0]) for price in prices)
