"""The only route to "holds for every size". It takes nothing in a proof on trust."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from smt.claims.certificates import Receipt
from smt.induction.kernel.arms import Arm
from smt.induction.kernel.book import SYMBOLS, Book
from smt.induction.kernel.program import Fact, Loop, Program, Task
from smt.logic.solver import FunctionSolver
from smt.logic.substitution import substitute
from smt.logic.terms import INDEX, TRUE, Symbol, Term, both, negate
from smt.records.options import Engine

EFFORT = 10_000_000


class Rejected(Exception):
    """The proof does not stand."""


class Instance(NamedTuple):
    fact: Fact
    values: tuple[Term, ...]


class Proof(NamedTuple):
    invariants: Mapping[Loop, Sequence[Fact]]
    measures: Mapping[Loop, Term]
    # These name a task by its place in the program's, since the checker has tasks of its own.
    instances: Mapping[int, Sequence[Instance]]  # where to use each general fact
    example: tuple[int, Term]  # a task that returns, and a hint at values that reach it


class Checker:
    """It copies what must be shown before anything is guessed, so no guess can change that."""

    def __init__(self, claim: str, program: Program, book: Book) -> None:
        """`claim` is the fingerprint of the one that the program was read for."""
        self._claim, self._tasks, self._lemmas = claim, program.tasks(), tuple(program.lemmas)
        self._axioms = tuple(book.axioms.values())
        loops = {task.loop for task in self._tasks if task.loop}
        self._slots = {loop: frozenset(loop.entry) for loop in loops}
        self._need_a_measure = {loop for loop in loops if not loop.ends}

    def check(self, proof: Proof, solver: FunctionSolver, taken: Collection[Arm]) -> Receipt:
        """Raise Rejected unless each check holds, each loop ends, and the premises can be met.

        Each way through the source that CPython has not `taken` must be shown to have no market.
        """
        for lemma in self._lemmas:
            _prove(solver, [], [lemma])
        for index, task in enumerate(self._tasks):
            if task.arm not in taken and (goals := self._goals(task, proof)):
                _prove(solver, self._premises(index, proof), goals)
        index, hint = proof.example
        load(solver, self._premises(index, proof), [hint])
        if not self._tasks[index].is_result or not solver.can_hold(hint.text, EFFORT):
            raise Rejected("its assumptions could not be shown to hold of any market")
        return Receipt(self._claim, Engine.INDUCTION)

    def _goals(self, task: Task, proof: Proof) -> list[Term]:
        goals = [check.condition for check in task.checks]
        if task.loop is None:
            return goals
        loose = {s for value in task.values.values() for s in value.symbols if s.bound}
        if task.values.keys() != self._slots[task.loop] or not loose <= {INDEX.data}:
            raise Rejected("a loop's state is not wholly known")
        invariants = proof.invariants.get(task.loop, ())
        goals += (substitute(invariant.body, task.values) for invariant in invariants)
        guessed = list(invariants)
        if task.is_back and task.loop in self._need_a_measure:
            if task.loop not in proof.measures:
                raise Rejected("a loop has no measure")
            goals.append(falls(proof.measures[task.loop], task))
        if not task.is_back:
            guessed += [Fact(proof.measures[task.loop])] if task.loop in proof.measures else []
            # What is named inside the loop has a new value each time round, which nothing tracks.
            named = SYMBOLS.union(task.symbols, self._slots[task.loop])
            for body, over, *_ in guessed:
                is_general = all(v.op == "variable" and v.data.bound for v in over)
                if not is_general or not body.symbols <= named.union(v.data for v in over):
                    raise Rejected("an invariant speaks of something that is not known at its loop")
        return goals

    def _premises(self, index: int, proof: Proof) -> list[Term]:
        facts = dict.fromkeys([*self._axioms, *facts_of(self._tasks[index], proof.invariants)])
        for fact in facts:
            if any(s.bound for s in fact.body.symbols.difference(v.data for v in fact.over)):
                raise Rejected("something is assumed of a variable that stands for any value")
        instances = proof.instances.get(index, ())
        if any(instance.fact not in facts for instance in instances):
            raise Rejected("it uses a fact that is not known there")
        return [*(fact.body for fact in facts if not fact.over), *map(formula_of, instances)]


def falls(measure: Term, task: Task) -> Term:
    return both(measure >= 0, substitute(measure, task.values) < measure)


def facts_of(task: Task, invariants: Mapping[Loop, Sequence[Fact]]) -> list[Fact]:
    return [
        fact
        for known in task.known
        for fact in (invariants.get(known, ()) if isinstance(known, Loop) else [known])
    ]


@lru_cache(maxsize=1 << 16)
def formula_of(instance: Instance) -> Term:
    names = (variable.data for variable in instance.fact.over)
    return substitute(instance.fact.body, dict(zip(names, instance.values)))


def _prove(solver: FunctionSolver, premises: list[Term], goals: list[Term]) -> None:
    given = {TRUE, *premises}
    goals = [goal for goal in dict.fromkeys(goals) if goal not in given]
    if goals:
        load(solver, premises, goals)
    for goal in goals:
        if solver.can_hold(negate(goal).text, EFFORT) is not False:
            raise Rejected("the solver did not confirm a step")


def load(solver: FunctionSolver, premises: Iterable[Term], others: Iterable[Term]) -> None:
    """Assume the premises, with the symbols of the other terms declared too."""
    premises = [premise for premise in dict.fromkeys(premises) if premise is not TRUE]
    symbols: set[Symbol] = set().union(*(term.symbols for term in (*premises, *others)))
    # Z3 rejects a name that is declared twice with one type, so two symbols cannot pass for one.
    lines = [f"(declare-fun {name} (Int Int) Int)\n" for name in ("product", "quotient")]
    for s in sorted(symbols, key=lambda s: s.name):
        argument, result = "Int" if s.domain else "", "Bool" if s.boolean else "Int"
        lines.append(f"(declare-fun {s.name} ({argument}) {result})\n")
    solver.load("".join(lines), (premise.text for premise in premises))
