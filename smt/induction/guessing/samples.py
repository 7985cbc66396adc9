"""A loop's states on small markets, against which a formula is tried in all of them at once."""

import operator
from collections.abc import Iterator, Sequence
from math import gcd
from typing import Any

from smt.induction.kernel.world import World
from smt.logic.terms import Term, linear

Range = tuple[Term, Term, Term]  # a variable, and the bounds of its values
_FEW = 24


class Samples:
    def __init__(
        self, worlds: Sequence[World], columns: dict[Term, list[Any]] | None = None
    ) -> None:
        self.worlds, self._columns = worlds, columns or {}
        self._spread: dict[Range, Samples] = {}
        self._few = Samples(worlds[:_FEW]) if columns is None and len(worlds) > _FEW else None

    def values(self, term: Term) -> list[Any]:
        if term not in self._columns:
            self._columns[term] = self._work_out(term)
        return self._columns[term]

    def _work_out(self, term: Term) -> list[Any]:
        args = [self.values(arg) for arg in term.args]
        match term.op:
            case "constant":
                return [term.data] * len(self.worlds)
            case "variable":
                return list(map(operator.itemgetter(term.data.name), self.worlds))
            case "apply":
                tables = map(operator.itemgetter(term.data.name), self.worlds)
                return list(map(operator.getitem, tables, args[0]))
            case "+":
                sums = [term.data[0]] * len(self.worlds)
                for factor, column in zip(term.data[1:], args):
                    column = column if abs(factor) == 1 else [abs(factor) * x for x in column]
                    sums = list(map(operator.add if factor > 0 else operator.sub, sums, column))
                return sums
            case "<=":
                return [x <= 0 for x in args[0]]
            case "=" | "not":
                return list(map(operator.not_, args[0]))
            case "and" | "or":
                return list(map(all if term.op == "and" else any, zip(*args)))
            case "ite":
                return [a if condition else b for condition, a, b in zip(*args)]
            case "product":
                return list(map(operator.mul, *args))
        return [a // (b or 1) for a, b in zip(*args)]

    def hold(self, formula: Term, ranges: Sequence[Range] = ()) -> bool:
        if self._few and not self._few.hold(formula, ranges):
            return False
        samples = self
        for one in ranges:
            samples = samples.over(one)
        return all(samples.values(formula))

    def over(self, span: Range) -> "Samples":
        """Each state once for each value of a variable."""
        if span not in self._spread:
            bounds = enumerate(zip(self.values(span[1]), self.values(span[2])))
            rows = [(row, value) for row, (low, high) in bounds for value in range(low, high)]
            variables = (t for t in self._columns if t.op == "variable")
            columns = {t: [self._columns[t][row] for row, _ in rows] for t in variables}
            columns[span[0]] = [value for _, value in rows]
            self._spread[span] = Samples([self.worlds[row] for row, _ in rows], columns)
        return self._spread[span]


def dependencies(vectors: dict[Term, Sequence[int]]) -> Iterator[Term]:
    """A basis of the sums of the terms, with factors 1 and -1, that are zero in each sample."""
    basis: list[tuple[int, Sequence[int], dict[Term, int]]] = []
    for first, row in vectors.items():
        factors = {first: 1}
        for pivot, other, others in basis:
            if times := row[pivot]:
                scale = other[pivot]
                factors = {
                    t: factors.get(t, 0) * scale - others.get(t, 0) * times
                    for t in factors | others
                }
                common = gcd(*factors.values())
                row = [(a * scale - b * times) // common for a, b in zip(row, other)]
                factors = {t: factor // common for t, factor in factors.items()}
        if any(row):
            basis.append((next(i for i, value in enumerate(row) if value), row, factors))
        elif max(map(abs, factors.values())) == 1:
            yield linear((factor, term) for term, factor in factors.items())
