"""The ways through a piece of source. Each must be run for real, or be shown never to be taken."""

import ast
from typing import NamedTuple


class Arm(NamedTuple):
    """Coming to a statement or an expression, or a test there coming out as `outcome`."""

    filename: str
    line: int
    span: tuple[int | None, ...]
    outcome: bool | None

    @classmethod
    def at(cls, filename: str, node: ast.stmt | ast.expr, outcome: bool | None = None) -> "Arm":
        span = node.col_offset, node.end_lineno, node.end_col_offset
        return cls(filename, node.lineno, span, outcome)
