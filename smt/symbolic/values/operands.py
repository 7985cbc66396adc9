"""Which operators a proxy has, and which other values they can meet."""

import numbers
import operator
from collections import deque
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from types import FunctionType, NoneType
from typing import Any

from smt.symbolic.trace import give_up
from smt.symbolic.values.proxy import concrete, defines, is_proxy, needed

Operation = Callable[[Any, Any], Any]

NUMBER_TYPES = frozenset({int, bool, float, Fraction, Decimal})
RELATIONS: dict[Operation, str] = {
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "==",
}
ARITHMETIC = "add sub mul truediv floordiv mod pow lshift rshift and or xor".split()  # noqa: SIM905
_OPERATOR_METHODS = {f"__{side}{name}__" for name in ARITHMETIC for side in ("", "r")}
_COMPARISONS = [f"__{relation.__name__}__" for relation in RELATIONS]
_OPERATOR_METHODS |= {*_COMPARISONS}
# Their operators take no number or text, or ask it for its value through `__index__`.
_INERT = (object, NoneType, type, tuple, list, deque, dict, set, frozenset, range)


def unwrapped(value: Any) -> Any:
    base = plain_base(type(value))
    return value if base is None else int.__int__(value) if base is int else str.__str__(value)


def plain_base(kind: Any) -> type | None:
    """int or str, for a subclass like an IntEnum that leaves all operators as they are."""
    for base in (int, str):
        if issubclass(kind, base) and kind not in (int, bool, str):
            own = (vars(parent) for parent in kind.__mro__ if parent not in base.__mro__)
            return base if all(_OPERATOR_METHODS.isdisjoint(methods) for methods in own) else None
    return None


def declined(operation: Operation, a: Any, b: Any) -> Any:
    """An operator on a proxy and a value that has no model.

    Python takes NotImplemented to mean "ask the other value", and then "not equal". That is right
    only where the real value would decline too, and the other is followed or cannot tell.
    """
    ours, other = (a, b) if is_proxy(a) else (b, a)
    if type(concrete(ours)) in NUMBER_TYPES or type(concrete(ours)) is str:
        name = operation.__name__.strip("_")
        names = _COMPARISONS if operation in RELATIONS else (f"__{name}__", f"__r{name}__")
        if all(_is_followed_or_inert(type(other), method) for method in names):
            return NotImplemented
    elif other is None:
        return NotImplemented
    return operation(needed(a), needed(b))


def _is_followed_or_inert(kind: type, name: str) -> bool:
    owner = next((base for base in kind.__mro__ if name in vars(base)), object)
    return owner in _INERT or type(vars(owner)[name]) is FunctionType


def is_known(value: Any) -> bool:
    """Whether the operators here cover this operand. Its own methods may, if they do not."""
    kind: Any = type(value)
    if kind in NUMBER_TYPES or kind is str or is_proxy(value):
        return True
    if isinstance(value, numbers.Number | str) or defines(kind, "__array__"):
        give_up(f"mixes a symbolic value with a {kind.__name__}")
    return False
