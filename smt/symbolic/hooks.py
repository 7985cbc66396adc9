"""Everything that rewritten code can reach."""

import operator

from smt.symbolic.calls import callee, consumed
from smt.symbolic.keys import make_dict, make_set, pairs
from smt.symbolic.operators import (
    Link,
    binary,
    compare,
    concatenated,
    effect,
    formatted,
    hashed,
    identical,
    is_in,
    subscripted,
)
from smt.symbolic.ordering import comprehend
from smt.symbolic.proxy import spoken
from smt.symbolic.trace import give_up
from smt.symbolic.unfollowed import Unfollowed

__all__ = [
    "Link",
    "Unfollowed",
    "binary",
    "callee",
    "compare",
    "comprehend",
    "concatenated",
    "consumed",
    "effect",
    "formatted",
    "give_up",
    "hashed",
    "identical",
    "is_in",
    "make_dict",
    "make_set",
    "operator",
    "pairs",
    "spoken",
    "subscripted",
]
