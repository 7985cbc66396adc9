"""Everything that rewritten code can reach. `plain_hooks` has the same names."""

import operator

from smt.symbolic import catalog
from smt.symbolic.calls import callee, consumed, consumer, viewed
from smt.symbolic.dicts import new_dict
from smt.symbolic.keys import iterated, make_set, pairs
from smt.symbolic.loops import accumulated, comprehend, extreme_so_far, looped, make_dict, spread
from smt.symbolic.operators import (
    Link,
    binary,
    compare,
    effect,
    examined,
    flags_of,
    hashed,
    identical,
    is_in,
    is_none,
    stored_in,
    subscripted,
    unmodelled,
)
from smt.symbolic.ordering import new_list
from smt.symbolic.presence import variables
from smt.symbolic.proxy import concatenated, returned_text
from smt.symbolic.texts import formatted
from smt.symbolic.trace import unwind_if_stopped
from smt.symbolic.turns import changed
from smt.symbolic.unfollowed import Importing

__all__ = [
    "Importing",
    "Link",
    "accumulated",
    "binary",
    "callee",
    "changed",
    "compare",
    "comprehend",
    "concatenated",
    "consumed",
    "consumer",
    "effect",
    "examined",
    "extreme_so_far",
    "flags_of",
    "formatted",
    "hashed",
    "identical",
    "is_in",
    "is_none",
    "iterated",
    "looped",
    "make_dict",
    "make_set",
    "new_dict",
    "new_list",
    "operator",
    "pairs",
    "returned_text",
    "spread",
    "stored_in",
    "subscripted",
    "unmodelled",
    "unwind_if_stopped",
    "variables",
    "viewed",
]

catalog.install()
