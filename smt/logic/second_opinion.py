"""Asking cvc5, which shares no code with Z3."""

from importlib.util import find_spec

from dsa.errors import InputError

_MILLISECONDS_PER_QUERY = 120_000


def require_cvc5() -> None:
    if find_spec("cvc5") is None:
        raise InputError("--cross-check needs cvc5: run `pip install cvc5`")


def decide_with_cvc5(script: str) -> str:
    """What cvc5 answers to an SMT-LIB script with one `check-sat`."""
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("incremental", "false")
    solver.setOption("tlimit-per", str(_MILLISECONDS_PER_QUERY))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip()
