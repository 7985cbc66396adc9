"""The only code that talks to Z3. `Solver.find` returning None is the only route to "proved"."""

import hashlib
import re
from collections.abc import Iterable

import z3

from dsa.atomic import write_atomically
from smt.logic.evidence import NO_EVIDENCE, Disagreement, Evidence, Undecided
from smt.logic.second_opinion import decide_with_cvc5
from smt.logic.terms import FALSE, TRUE, Formula, variables

Model = dict[str, int]

# Z3's own count of work per query. Unlike a timeout, it gives the same answer on a busy machine.
DEFAULT_EFFORT = 20_000_000
_VALUE = re.compile(r"\(([\w.]+)\s+(\(-\s+)?(\d+)")


def solve(
    formula: Formula, evidence: Evidence = NO_EVIDENCE, effort: int = DEFAULT_EFFORT
) -> Model | None:
    """Values that make the formula true, or None if there are none."""
    solver = Solver(evidence, effort)
    names = variables(formula)
    solver.assume(TRUE, declaring=names)
    return solver.find(formula, names)


class Solver:
    """A stack of assumptions, and queries under them."""

    def __init__(self, evidence: Evidence = NO_EVIDENCE, effort: int = DEFAULT_EFFORT) -> None:
        z3.set_param("ctrl_c", False)  # or Z3 swallows it, and only seems to have given up
        self._context = z3.Context()
        self._evidence = evidence
        self._assumptions: list[Formula] = []
        # Z3 hears of changes to the stack only with the next query. Many are undone before then.
        self._owed_pops = 0
        self._unsaid: list[str] = []
        self._say(f"(set-option :rlimit {effort})")

    def assume(self, formula: Formula, declaring: Iterable[str] = ()) -> None:
        """The new variables last as long as the assumption."""
        self._assumptions.append(formula)
        self._unsaid.append(f"(push 1){_declarations(sorted(declaring))}(assert {formula})")

    def keep(self, depth: int) -> None:
        """Drop all but the first `depth` assumptions."""
        if extra := len(self._assumptions) - depth:
            del self._assumptions[depth:]
            unsaid = min(extra, len(self._unsaid))
            del self._unsaid[len(self._unsaid) - unsaid :]
            self._owed_pops += extra - unsaid

    def find(self, formula: Formula, names: Iterable[str] = ()) -> Model | None:
        """Values of `names` that satisfy the assumptions and the formula, or None."""
        if formula == FALSE:
            return None
        changes = f"(pop {self._owed_pops}){''.join(self._unsaid)}"
        self._owed_pops, self._unsaid = 1, []
        answer = self._say(f"{changes}(push 1)(assert {formula})(check-sat)").strip()
        if self._evidence.export or self._evidence.cross_check:
            self._document(formula, answer)
        if answer == "unsat":
            return None
        if answer != "sat":
            raise Undecided("Z3 gave up on a query")
        wanted = " ".join(names)
        values = _VALUE.findall(self._say(f"(get-value ({wanted}))")) if wanted else []
        return {name: -int(digits) if minus else int(digits) for name, minus, digits in values}

    def _say(self, commands: str) -> str:
        try:
            return str(z3.Z3_eval_smtlib2_string(self._context.ref(), commands))
        except z3.Z3Exception as error:
            raise Undecided(f"Z3 stopped with {error}") from error

    def _document(self, formula: Formula, answer: str) -> None:
        assertions = "".join(f"(assert {f})\n" for f in [*self._assumptions, formula])
        query = f"{_declarations(variables(assertions))}{assertions}(check-sat)\n"
        where = ""
        if self._evidence.export:
            digest = hashlib.sha256(query.encode()).hexdigest()[:16]
            label = re.sub(r"[^A-Za-z0-9_-]+", "-", self._evidence.label)[-80:]
            path = self._evidence.export / f"{label}-{answer}-{digest}.smt2"
            write_atomically(path, f"(set-logic ALL)\n(set-info :status {answer})\n{query}")
            where = f" ({path})"
        if self._evidence.cross_check and answer in ("sat", "unsat"):
            second = decide_with_cvc5(f"(set-logic ALL)\n{query}")
            if second not in ("sat", "unsat"):
                raise Undecided(f"cvc5 gave up on a query that Z3 found {answer}{where}")
            if second != answer:
                raise Disagreement(f"Z3 says {answer} but cvc5 says {second}{where}")


def _declarations(names: Iterable[str]) -> str:
    return "".join(f"(declare-const {name} Int)\n" for name in names)
