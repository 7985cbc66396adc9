"""Everything that rewritten code can reach."""

import operator

from smt.symbolic.calls import callee, consumed, consumer
from smt.symbolic.keys import iterated, make_dict, make_set, pairs, unordered
from smt.symbolic.operators import (
    Link,
    binary,
    compare,
    concatenated,
    effect,
    flags_of,
    formatted,
    hashed,
    identical,
    is_in,
    subscripted,
)
from smt.symbolic.ordering import comprehend
from smt.symbolic.proxy import spoken
from smt.symbolic.trace import give_up, unwind_if_stopped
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
    "consumer",
    "effect",
    "flags_of",
    "formatted",
    "give_up",
    "hashed",
    "identical",
    "is_in",
    "iterated",
    "make_dict",
    "make_set",
    "operator",
    "pairs",
    "spoken",
    "subscripted",
    "unordered",
    "unwind_if_stopped",
]
