"""GitHub's runner, as a reader of the log."""


def obeyed(output):
    """The lines that it may take for workflow commands."""
    return [line for line in output.splitlines() if line.lstrip()[:2] == "::" or "##[" in line]
