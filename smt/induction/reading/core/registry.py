"""The closed list of Python's own functions, classes and methods that are read."""

from collections.abc import Callable
from functools import cache
from inspect import Signature, signature
from typing import TypeVar

from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.values import Value

Model = TypeVar("Model", bound=Callable[..., Value])
MODELS: dict[str, Callable[..., Value]] = {}


def reads(*names: str) -> Callable[[Model], Model]:
    """The model takes the machine, and then just those arguments that it reads."""

    def register(model: Model) -> Model:
        MODELS.update(dict.fromkeys(names, model))
        return model

    return register


def call_model(m: Machine, name: str, args: tuple[Value, ...], named: dict[str, Value]) -> Value:
    shown = name.removeprefix("builtins.").removeprefix("method")
    if name not in MODELS:
        raise Unsupported(f"{shown}()")
    try:
        _signature(name).bind(m, *args, **named)
    except TypeError:
        raise Unsupported(f"{shown}() with these arguments") from None
    return MODELS[name](m, *args, **named)


@cache
def _signature(name: str) -> Signature:
    return signature(MODELS[name])
