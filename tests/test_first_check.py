"""The newcomer's page, followed step by step."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def without_timing(text):
    return re.sub(r"  \(.* s\)\n", "\n", text)


def test_each_step_gives_what_the_page_shows(tmp_path):
    folder = shutil.copytree(DOCS / "examples" / "venue", tmp_path / "venue")
    page, statuses = (DOCS / "first-check.md").read_text(), []
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "python":
            assert text == (folder / "adapter.py").read_text()
        elif kind == "toml":
            (folder / "pyproject.toml").write_text(text)
        elif kind == "diff":
            old, new = (line[1:] for line in text.splitlines())
            (folder / "book.py").write_text((folder / "book.py").read_text().replace(old, new))
        else:
            command, shown = text.split("\n", 1)
            program, *words = command.split()[1:]
            module = {"dsa": "smt"}.get(program, program)
            run = subprocess.run(
                [sys.executable, "-m", module, *words], cwd=folder, capture_output=True, text=True
            )
            statuses.append(run.returncode)
            assert without_timing(run.stdout) == without_timing(shown) or not shown
    assert statuses == [1, 0, 0]
    assert "2 passed" in run.stdout
