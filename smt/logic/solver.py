"""The only code that talks to Z3. Its "unsat" is the only route to "proved"."""

import hashlib
import re
import time
from collections.abc import Iterable, Sequence

from dsa.atomic import write_atomically
from smt.logic.evaluation import Model
from smt.logic.second_opinion import decide_with_cvc5
from smt.logic.solver_options import Z3_ALONE, Disagreement, SolverOptions, Undecided
from smt.logic.terms import FALSE, TRUE, Formula

# Z3's own count of work per query. Unlike a timeout, it gives the same answer on a busy machine.
DEFAULT_EFFORT = 20_000_000
_VALUE = re.compile(r"\(([\w.]+)\s+(\(-\s+)?(\d+)")


def solve(
    formula: Formula, solver_options: SolverOptions = Z3_ALONE, effort: int = DEFAULT_EFFORT
) -> Model | None:
    """Values that make the formula true, or None if there are none."""
    solver = Solver(solver_options, effort)
    names = sorted(formula.names)
    solver.assume(TRUE, declaring=names)
    return solver.find(formula, names)


class Solver:
    """A stack of assumptions, and queries under them."""

    def __init__(
        self, solver_options: SolverOptions = Z3_ALONE, effort: int = DEFAULT_EFFORT
    ) -> None:
        self._conversation = _Conversation()
        self._solver_options = solver_options
        self._assumptions: list[Formula] = []
        # Z3 hears of changes to the stack only with the next query. Many are undone before then.
        self._owed_pops = 0
        self._unsaid: list[str] = []
        self._say(f"(set-option :rlimit {effort})")

    def assume(self, formula: Formula, declaring: Iterable[str] = ()) -> None:
        """The new variables last as long as the assumption."""
        self._assumptions.append(formula)
        self._unsaid.append(f"(push 1){_declarations(sorted(declaring))}(assert {formula.text})")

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
        answer = self._say(f"{changes}(push 1)(assert {formula.text})(check-sat)").strip()
        if self._solver_options.export or self._solver_options.cross_check:
            self._document(formula, answer)
        if answer == "unsat":
            return None
        if answer != "sat":
            raise Undecided("Z3 gave up on a query")
        wanted = " ".join(names)
        values = _VALUE.findall(self._say(f"(get-value ({wanted}))")) if wanted else []
        return {name: -int(digits) if minus else int(digits) for name, minus, digits in values}

    def _say(self, commands: str) -> str:
        return self._conversation(commands)

    def _document(self, formula: Formula, answer: str) -> None:
        formulas = [*self._assumptions, formula]
        names = sorted({name for each in formulas for name in each.names})
        script = _declarations(names) + _assertions(each.text for each in formulas)
        _document(self._solver_options, script, answer)


class FunctionSolver:
    """Queries over integers and unknown functions, each with its own limit of effort."""

    def __init__(self, solver_options: SolverOptions = Z3_ALONE) -> None:
        self.solver_options = solver_options
        self.seconds = 0.0
        self.spent = 0  # in Z3's units of effort
        self._conversation: _Conversation | None = None
        self._loaded = ""
        self._is_asking = False
        self._count = 0

    def load(self, declarations: str, facts: Iterable[str]) -> None:
        """Forget all that came before, and assume the facts."""
        self._loaded, self._is_asking = declarations + _assertions(facts), False
        self._say(
            f"(reset)(set-option :produce-unsat-cores true)(set-logic QF_UFLIA){self._loaded}"
        )
        self._count = self._effort_count()

    def can_hold(self, formula: str, effort: int, switches: Sequence[str] = ()) -> bool | None:
        """Whether it can be true, with the facts and these Boolean constants. None if undecided."""
        answer = self._say(
            f"{'(pop 1)' * self._is_asking}(push 1)(assert {formula})(set-option :rlimit {effort})"
            f"(check-sat-assuming ({' '.join(switches)}))(set-option :rlimit 0)"
        ).strip()
        self._is_asking = True
        before, self._count = self._count, self._effort_count()
        self.spent += self._count - before
        if self.solver_options.export or self.solver_options.cross_check:
            _document(self.solver_options, self._loaded + _assertions([*switches, formula]), answer)
        return {"sat": True, "unsat": False}.get(answer)

    def switches_needed(self) -> list[str]:
        """After False: switches that are enough for that answer."""
        return self._say("(get-unsat-core)").strip("()\n ").split()

    def value(self, term: str) -> int:
        """After True: the value of an integer or a formula in the model that was found."""
        text = self._say(f"(eval {term} :completion true)").strip()
        return int({"true": "1", "false": "0"}.get(text) or re.sub(r"[()\s]", "", text))

    def close(self) -> None:
        """Free Z3's memory now, and not at some later moment inside a call that is being timed."""
        self._conversation = None

    def _effort_count(self) -> int:
        return int(re.sub(r"\D", "", self._say("(get-info :rlimit)")))

    def _say(self, commands: str) -> str:
        started = time.process_time()
        if self._conversation is None:
            self._conversation = _Conversation()
            self._conversation("(set-option :rlimit 0)")  # Z3 keeps it for the whole process
        try:
            return self._conversation(commands)
        finally:
            self.seconds += time.process_time() - started


class _Conversation:
    def __init__(self) -> None:
        # Not at the top, or a worker would count Z3 among the code that the target loads.
        import z3

        z3.set_param("ctrl_c", False)  # or Z3 swallows it, and only seems to have given up
        self._z3, self._context = z3, z3.Context()

    def __call__(self, commands: str) -> str:
        try:
            return str(self._z3.Z3_eval_smtlib2_string(self._context.ref(), commands))
        except self._z3.Z3Exception as error:
            raise Undecided(f"Z3 stopped with {error}") from error


def _document(solver_options: SolverOptions, script: str, answer: str) -> None:
    query, where = f"{script}(check-sat)\n", ""
    if solver_options.export:
        digest = hashlib.sha256(query.encode()).hexdigest()[:16]
        label = re.sub(r"[^A-Za-z0-9_-]+", "-", solver_options.label)[-80:]
        path = solver_options.export / f"{label}-{answer}-{digest}.smt2"
        write_atomically(path, f"(set-logic ALL)\n(set-info :status {answer})\n{query}")
        where = f" ({path})"
    if solver_options.cross_check and answer in ("sat", "unsat"):
        second = decide_with_cvc5(f"(set-logic ALL)\n{query}")
        if second not in ("sat", "unsat"):
            raise Undecided(f"cvc5 gave up on a query that Z3 found {answer}{where}")
        if second != answer:
            raise Disagreement(f"Z3 says {answer} but cvc5 says {second}{where}")


def _assertions(formulas: Iterable[str]) -> str:
    return "".join(f"(assert {formula})\n" for formula in formulas)


def _declarations(names: Iterable[str]) -> str:
    return "".join(f"(declare-const {name} Int)\n" for name in names)
