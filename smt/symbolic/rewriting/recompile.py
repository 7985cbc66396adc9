"""Pairing each function's code with its rewritten form."""

import __future__

import ast
import warnings
from collections.abc import Iterator
from types import CodeType, ModuleType

from smt.symbolic.rewriting.rewrite import HOOKS, rewrite
from smt.targets.origins import is_standard

_NO_SUCH_LINE = 10**7
_LAZY_ANNOTATIONS = __future__.annotations.compiler_flag
_made: dict[object, "Recompiled"] = {}


class Recompiled:
    """One source file. Code that its text does not compile to has no counterpart."""

    def __init__(self, sample: CodeType, source: str, hooks: ModuleType) -> None:
        self.followed: list[CodeType] = []
        self._counterparts: dict[CodeType, CodeType] = {}
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(source)
                plain = _compile(tree, sample)
                _tell_lambdas_apart(tree)
                labelled = _compile(tree, sample)
                tree = rewrite(tree, is_standard=is_standard(sample.co_filename))
                self.followed = list(nested(_linked(_compile(tree, sample)[0], hooks)))
        except (SyntaxError, ValueError, RecursionError):
            return
        by_label = {_label(code): code for code in self.followed}
        for before, twin in zip(plain, labelled) if len(plain) == len(labelled) else ():
            after = by_label.get(_label(twin))
            is_function = before.co_name == "<lambda>" or not before.co_name.startswith("<")
            if after and is_function and before.co_freevars == after.co_freevars:
                self._counterparts[before] = after

    def counterpart(self, code: CodeType) -> CodeType | None:
        known = self._counterparts
        if code in known or not any("@pytest_ar" in inner.co_names for inner in nested(code)):
            return known.get(code)
        # pytest compiled this function's asserts in its own way.
        same = [new for old, new in known.items() if _label(old) == _label(code)]
        return same[0] if len(same) == 1 and same[0].co_freevars == code.co_freevars else None


def recompiled(sample: CodeType, source: str, hooks: ModuleType) -> Recompiled:
    key = sample.co_filename, sample.co_flags & _LAZY_ANNOTATIONS, source, hooks
    if key not in _made:
        _made[key] = Recompiled(sample, source, hooks)
    return _made[key]


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _compile(tree: ast.Module, like: CodeType) -> list[CodeType]:
    inherited = like.co_flags & _LAZY_ANNOTATIONS  # as in code that attrs writes
    return list(nested(compile(tree, like.co_filename, "exec", inherited, dont_inherit=True)))


def _tell_lambdas_apart(tree: ast.Module) -> None:
    """Several may share a line, so each gets a first line of its own. Their bodies keep theirs."""
    lambdas = (node for node in ast.walk(tree) if isinstance(node, ast.Lambda))
    for line, node in enumerate(lambdas, _NO_SUCH_LINE):
        node.lineno = node.end_lineno = line
        node.col_offset = node.end_col_offset = 0


def _label(code: CodeType) -> tuple[str, int]:
    return code.co_name, code.co_firstlineno


def _linked(code: CodeType, hooks: ModuleType) -> CodeType:
    def link(constant: object) -> object:
        if isinstance(constant, CodeType):
            return _linked(constant, hooks)
        return hooks if type(constant) is str and constant == HOOKS else constant

    return code.replace(co_consts=tuple(map(link, code.co_consts)))
