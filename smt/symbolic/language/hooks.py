"""Everything that rewritten code can reach. `plain_hooks` has the same names."""

import operator

from smt.symbolic.containers.dicts import new_dict
from smt.symbolic.containers.keys import iterated, make_set, pairs
from smt.symbolic.containers.unordered_lists import new_list
from smt.symbolic.containers.unordered_loops import changed
from smt.symbolic.language import catalog
from smt.symbolic.language.calls import callee, consumed, consumer, viewed
from smt.symbolic.language.loops import (
    accumulated,
    comprehend,
    extreme_so_far,
    looped,
    make_dict,
    spread,
)
from smt.symbolic.language.operators import (
    Link,
    binary,
    compare,
    effect,
    flags_of,
    hashed,
    identical,
    is_in,
    is_none,
    matched,
    stored_in,
    subscripted,
    unmodelled,
)
from smt.symbolic.trace import unwind_if_stopped
from smt.symbolic.unfollowed import Importing
from smt.symbolic.values.presence import variables
from smt.symbolic.values.proxy import concatenated, returned_text
from smt.symbolic.values.texts import formatted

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
    "matched",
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
