import os

import pytest

from tests.smt.cache.test_reuse import outcome


@pytest.mark.parametrize(
    "status",
    [
        "next(os.scandir('flags')).stat()",
        "os.fstat(os.open('flags/halt', os.O_RDONLY))",
    ],
    ids=["an entry of a folder", "an open file"],
)
def test_a_files_time_counts_however_it_is_asked_for(project, status):
    flag = project.write("flags/halt", "")
    project.engine(f"BAD = {status}.st_mtime == 7", broken="BAD")
    assert [outcome(project), outcome(project)] == ["proved", "cached"]
    os.utime(flag, (7, 7))
    assert outcome(project) == "violated"
