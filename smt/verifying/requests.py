"""The arguments for one call of `verify`, vetted before any long work begins."""

import time
from contextlib import closing, suppress
from typing import Any

from smt.records.scope import parse_size
from smt.sampling.batches import Listed
from smt.search.confirming import Confirmer
from smt.verifying.check import CHECK_OPTIONS, Check, parse_duration
from smt.verifying.settings import parse_settings

Request = dict[str, Any]

# An import that is slower than this is left to the check itself, and to its timeout.
_MOST_SECONDS_TO_LOAD = 20


def check_arguments(request: Request) -> Request:
    """The part that says what to check, without how to search."""
    return {k: v for k, v in request.items() if k in ("mechanism", "root", *CHECK_OPTIONS)}


def parse_request(request: Request) -> Check:
    check = Check.parse(**check_arguments(request))
    parse_settings(check.target.name, timeout=request.get("timeout"), jobs=request.get("jobs"))
    if "budget" in request:
        parse_duration("budget", request["budget"])
    if "sample" in request:
        parse_size(request["sample"], "sample")
    return check


def try_loading(request: Request) -> None:
    """Raise now if the target is misspelt or cannot be imported."""
    check = parse_request(request)
    seconds = parse_duration("timeout", request.get("timeout", _MOST_SECONDS_TO_LOAD))
    deadline = time.monotonic() + min(seconds, _MOST_SECONDS_TO_LOAD)
    runner = Confirmer(check.question(), check.call_seconds, deadline)
    with closing(runner), suppress(TimeoutError):
        runner.run(Listed(()))
