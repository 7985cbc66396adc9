"""A user's project on disk, for the tests of the gate."""

import subprocess
from textwrap import dedent

ENGINE = """
    import dsa
    from rules import admitted

    def clear(bids, asks):
        return dsa.uniform_match(admitted(bids), asks)
"""
RIGHT_RULES = "def admitted(bids):\n    return bids\n"
WRONG_RULES = "def admitted(bids):\n    return [b for b in bids if b.price != 4321]\n"
CONFIG = '[[tool.dsa.check]]\ntarget = "engine.py:clear"\nsize = "1x1"\n'
PROJECT = {"engine.py": ENGINE, "rules.py": RIGHT_RULES, "pyproject.toml": CONFIG}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(dedent(text), encoding="utf-8")


def git(folder, *arguments):
    settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"]
    command = ["git", *(word for setting in settings for word in ("-c", setting)), *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def commit(folder, files):
    write(folder, files)
    git(folder, "init", "-q")
    git(folder, "add", *files)
    git(folder, "commit", "-qm", "Change the engine")
