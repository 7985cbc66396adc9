"""The only route to "holds for every size". It takes nothing in a proof on trust."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from smt.induction.kernel.book import SYMBOLS, Book
from smt.induction.kernel.program import Fact, Loop, Program, Task
from smt.induction.kernel.terms import INDEX, TRUE, Symbol, Term, both, negated, substitute
from smt.logic.solver import FunctionSolver

EFFORT = 10_000_000


class Rejected(Exception):
    """The proof does not stand."""


class Instance(NamedTuple):
    fact: Fact
    values: tuple[Term, ...]


class Proof(NamedTuple):
    invariants: Mapping[Loop, Sequence[Fact]]
    measures: Mapping[Loop, Term]
    instances: Mapping[Task, Sequence[Instance]]  # where to use each general fact
    example: tuple[Task, Term]  # a task that returns, and a hint at values that reach it


def check(
    program: Program, tasks: list[Task], book: Book, proof: Proof, solver: FunctionSolver
) -> None:
    """Raise Rejected unless every check holds, every loop ends, and the premises can be met."""
    for lemma in program.lemmas:
        _prove(solver, [], [lemma])
    for task in tasks:
        if goals := _goals(task, proof):
            _prove(solver, _premises(task, book, proof), goals)
    task, hint = proof.example
    load(solver, _premises(task, book, proof), [hint])
    if task not in tasks or not task.is_result or not solver.can_hold(hint.text, EFFORT):
        raise Rejected("its assumptions could not be shown to hold of any market")


def _goals(task: Task, proof: Proof) -> list[Term]:
    goals = [check.condition for check in task.checks]
    if task.loop is None:
        return goals
    loose = {s for value in task.values.values() for s in value.symbols if s.bound}
    if task.values.keys() != task.loop.entry.keys() or not loose <= {INDEX.data}:
        raise Rejected("a loop's state is not wholly known")
    invariants = proof.invariants.get(task.loop, ())
    goals += (substitute(invariant.body, task.values) for invariant in invariants)
    guessed = list(invariants)
    if task.is_back and not task.loop.ends:
        if task.loop not in proof.measures:
            raise Rejected("a loop has no measure")
        goals.append(falls(proof.measures[task.loop], task))
    if not task.is_back:
        guessed += [Fact(proof.measures[task.loop])] if task.loop in proof.measures else []
        # What is named inside the loop has a new value each time round, which nothing tracks.
        named = SYMBOLS.union(task.symbols, task.loop.entry)
        for fact in guessed:
            is_general = all(v.op == "variable" and v.data.bound for v in fact.over)
            if not is_general or not fact.body.symbols <= named.union(v.data for v in fact.over):
                raise Rejected("an invariant speaks of something that is not known at its loop")
    return goals


def falls(measure: Term, task: Task) -> Term:
    return both(measure >= 0, substitute(measure, task.values) < measure)


def facts_of(task: Task, invariants: Mapping[Loop, Sequence[Fact]]) -> list[Fact]:
    return [
        fact
        for known in task.known
        for fact in (invariants.get(known, ()) if isinstance(known, Loop) else [known])
    ]


def _premises(task: Task, book: Book, proof: Proof) -> list[Term]:
    facts = dict.fromkeys([*book.axioms.values(), *facts_of(task, proof.invariants)])
    for fact in facts:
        if any(s.bound for s in fact.body.symbols.difference(v.data for v in fact.over)):
            raise Rejected("something is assumed of a variable that stands for any value")
    instances = proof.instances.get(task, ())
    if any(instance.fact not in facts for instance in instances):
        raise Rejected("it uses a fact that is not known there")
    return [*(fact.body for fact in facts if not fact.over), *map(formula_of, instances)]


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
        if solver.can_hold(negated(goal).text, EFFORT) is not False:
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
