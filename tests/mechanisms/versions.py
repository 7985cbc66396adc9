"""Mechanisms whose verdict could change with the version of Python."""

from dsa import uniform_match

HALTED = {(12970, 1955): 0}


def hashed_twice(bids, asks):
    """Wrong: it trades nothing if an ask's key is in the table."""
    seen = set()
    for ask in asks:
        key = (ask.price - ask.time, ask.quantity - ask.time)
        seen.add(key)
        if key in HALTED:
            return []
    return uniform_match(bids, asks)


def side(orders):
    return list(orders)


def shadow(bids, asks):
    """Right. A comprehension's variable has the name of a global function."""
    if min([len(side) for side in (bids, asks)]) == 0:
        return []
    return uniform_match(side(bids), side(asks))
