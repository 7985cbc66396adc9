"""What a generator gives when it is run ahead of its time.

In Python, its consumer could change a record between one element and the next. So the consumer
gets a copy, and the generator loses its own: it can neither miss such a change nor make one early.
"""

from smt.induction.reading.core.errors import Unsupported
from smt.induction.reading.core.machine import Machine
from smt.induction.reading.core.merging import is_newer
from smt.induction.reading.core.values import Handle, Iterator, Lost, Node, Stream, Value

_STILL_HELD = "a generator that goes on using what it has given, other than in a plain loop"


def handed_over(m: Machine, row: Value, start: int) -> Value:
    """The row, with copies of the objects that were made after `start`. Older ones are watched."""
    copies: dict[int, Handle] = {}

    def moved(value: Value) -> Value:
        if type(value) is tuple:
            return tuple(map(moved, value))
        if not isinstance(value, Node):
            return value
        if isinstance(value, Handle) and value.place > start:
            if value.place not in copies:
                content, m.store[value.place] = m.read(value.place), Lost(_STILL_HELD)
                copies[value.place] = m.new(moved(content))
            return copies[value.place]
        shell = value.but(**dict.fromkeys(value.inner))
        if isinstance(value, Stream | Iterator) or is_newer(shell, start):
            raise Unsupported(_STILL_HELD)
        return value.but(**{name: moved(getattr(value, name)) for name in value.inner})

    return moved(row) if is_newer(row, start) else row
