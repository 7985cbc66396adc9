"""The share of right mechanisms that induction proves.

    python -m tests.benchmarks.reach [unseen_first | unseen_second | unseen_third | every_size]...

The `unseen_*` batches were model-written without sight of the interpreter.
"""

import sys
import time
from importlib import import_module

from tests.smt.induction.attempts import induce, summary


def right_ones(batch):
    module = vars(import_module(f"tests.mechanisms.{batch}"))
    listed = [function.__name__ for function in module.get("MECHANISMS", ())]
    return listed or [name for name in module if name.startswith(("ok_", "new_"))]


def main(batches):
    for batch in batches:
        proved, names = 0, right_ones(batch)
        for name in names:
            started = time.process_time()
            report = induce(f"{batch}.py:{name}")
            proved += report.every_size
            print(
                f"{name:28} {time.process_time() - started:5.1f} s  {summary(report)}", flush=True
            )
        print(f"{batch}: {proved} of {len(names)} proved for every size\n")


if __name__ == "__main__":
    main(sys.argv[1:] or ["unseen_first", "unseen_second", "unseen_third"])
