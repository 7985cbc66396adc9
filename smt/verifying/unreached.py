"""The lines of a passing target that none of its markets ran."""

import os
from itertools import groupby

from smt.workers.lines import Coverage


def unreached_lines(coverage: Coverage, ignored_folder: str | None) -> tuple[str, ...]:
    """One entry for each file, like `engine.py:12-14,30`."""
    entries = []
    for filename, lines in groupby(sorted(coverage.written), key=lambda line: line[0]):
        runs = groupby(lines, key=lambda line: line in coverage.reached)
        missed = ([number for _, number in run] for reached, run in runs if not reached)
        spans = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in missed]
        if spans and not (ignored_folder and filename.startswith(ignored_folder)):
            entries.append(f"{_shown(filename)}:{','.join(spans)}")
    return tuple(entries)


def _shown(filename: str) -> str:
    return filename.removeprefix(os.getcwd() + os.sep)
