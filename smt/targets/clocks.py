"""What gives another value each time that it is asked, whatever the market."""

import os
import time
import uuid
from collections.abc import Callable
from typing import Any

_TIMERS = ("time", "monotonic", "perf_counter", "process_time", "thread_time", "clock_gettime")
_CALENDARS = ("localtime", "gmtime", "ctime", "asctime", "strftime")

FUNCTIONS: list[Callable[..., Any]] = [
    *(getattr(time, name + unit) for name in _TIMERS for unit in ("", "_ns")),
    *(getattr(time, name) for name in _CALENDARS),
    *(uuid.uuid1, uuid.uuid4, os.urandom, os.getpid, os.times),
]
# Methods of dates, in Python and in pandas. numpy and pandas also read these words as dates.
WORDS = frozenset({"now", "utcnow", "today"})
ZONE_NAMES = frozenset({"timezone", "altzone", "daylight", "tzname", "mktime"})  # in `time`


def zone_assumption() -> str:
    return f"the time zone is {time.tzname[0]}: the code uses local time"
