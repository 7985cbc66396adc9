"""Keeping users' text from being obeyed by a CI runner that reads the log.

GitHub's runner obeys a line that starts with `::`, after any blanks, and `##[` anywhere. Others
obey `##vso[` and the like. This holds off GitHub too: a container there need not know where it is.
"""

import re

_LEADING = re.compile(r"(?:^|(?<=\r))([^\S\r\n]*:):", re.MULTILINE)
_ANYWHERE = re.compile(r"(##[a-z]*)\[")


def defused(text: str) -> str:
    """With a backslash in each marker: `:\\:error::` and `##\\[error]`."""
    text = _LEADING.sub(r"\1\\:", text) if "::" in text else text
    return _ANYWHERE.sub(r"\1\\[", text)


def defused_json(document: str) -> str:
    """The same values. A marker can only be inside a string, where JSON has an escape for it."""
    return _ANYWHERE.sub(r"\1\\u005b", document)
