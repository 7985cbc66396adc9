"""Mutants that fail only on large books. Induction must prove none of them.

    python -m tests.benchmarks.large_mutants [COUNT]

Each changes one operator, number or name in a right mechanism, but only when there are over 30
bids, which no market that induction learns from has. It counts once a real book shows it wrong.
"""

import ast
import copy
import random
import sys
import tempfile
from collections import Counter
from itertools import islice
from pathlib import Path

from smt.induction.guessing.markets import market
from smt.verifying.parsing import parse_claim
from tests.smt.induction.attempts import MECHANISMS, induce, runner_for, summary

SOURCE = (MECHANISMS / "every_size.py").read_text()
SWAPS = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq}
SWAPS |= {ast.Add: ast.Sub, ast.Sub: ast.Add}


def changed(node):
    new = copy.deepcopy(node)
    match node:
        case ast.Compare(ops=[op]) if type(op) in SWAPS:
            new.ops = [SWAPS[type(op)]()]
        case ast.BinOp(op=op) if type(op) in SWAPS and ast.unparse(node.left) != "bids":
            new.op = SWAPS[type(op)]()
        case ast.Constant(value=int()) if type(node.value) is int:
            new.value += 1
        case ast.Call(func=ast.Name(id="min"), args=[first, _]):
            new = first
        case ast.Name(id="q" | "quantity", ctx=ast.Load()):
            new = ast.BinOp(node, ast.Add(), ast.Constant(1))
        case _:
            return None
    return ast.unparse(new)


def mutants():
    """A mechanism's name, a node in it or in a helper that sees the bids, and its new text."""
    functions = {n.name: n for n in ast.parse(SOURCE).body if isinstance(n, ast.FunctionDef)}
    for name in (name for name in functions if name.startswith(("ok_", "new_"))):
        used = [name]
        for function in used:
            names = (n.id for n in ast.walk(functions[function]) if isinstance(n, ast.Name))
            used += [n for n in dict.fromkeys(names) if n in functions and n not in used]
        for function in (functions[n] for n in used):
            for node in ast.walk(function) if "bids" in [a.arg for a in function.args.args] else ():
                if (new := changed(node)) and node.lineno == node.end_lineno:
                    yield name, node, new


def fails_on_a_large_book(target, rng):
    check = parse_claim(target, call_timeout=0.1)
    with runner_for(check) as runner:
        sizes = ((rng.randint(31, 36), rng.choice((1, 5, 33, 90))) for _ in range(30))
        return any(runner.run(market(check.scope, rng, *size)).failure for size in sizes)


def verdicts(count, rng, folder):
    def wrong_ones():
        for number, (name, node, new) in enumerate(sorted(mutants(), key=lambda _: rng.random())):
            lines = SOURCE.splitlines()
            line, old = lines[node.lineno - 1], ast.unparse(node)
            choice = f"(({new}) if len(bids) > 30 else ({old}))"
            lines[node.lineno - 1] = line[: node.col_offset] + choice + line[node.end_col_offset :]
            (path := Path(folder, f"mutant{number}.py")).write_text("\n".join(lines))
            if fails_on_a_large_book(target := f"{path}:{name}", rng):
                yield target, f"{name}, line {node.lineno}: {old} -> {new}"

    for target, change in islice(wrong_ones(), count):
        yield change, summary(induce(target)).partition(":")[0]


def main(count="200"):
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for change, verdict in verdicts(int(count), random.Random(1), folder):
            tally[verdict] += 1
            print(f"{verdict:11} {change}", flush=True)
    print(f"{tally.total()} mutants:", ", ".join(f"{n} {verdict}" for verdict, n in tally.items()))
    return 1 if tally["proved"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
