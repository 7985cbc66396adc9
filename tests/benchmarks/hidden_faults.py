"""Wrong mechanisms that no small market shows up. Induction may prove none of them.

python -m tests.benchmarks.hidden_faults [NAME]...
"""

import sys
import time

from smt.records.markets import Market
from smt.verifying.parsing import parse_claim
from tests.mechanisms.hidden_faults import WITNESSES
from tests.smt.induction.attempts import MECHANISMS, induce, runner_for, summary


def failure_on_witness(name):
    lists, options = WITNESSES[name]
    check = parse_claim(
        f"hidden_faults.py:{name}", root=str(MECHANISMS), call_timeout=0.3, **options
    )
    with runner_for(check) as runner:
        case = Market(*map(tuple, lists))
        assert runner.claim.scope.allows(case)
        return runner.run(case).failure


def main(names):
    proved = 0
    for name in names:
        started = time.process_time()
        report = induce(f"hidden_faults.py:{name}", **WITNESSES[name][1])
        proved += report.every_size
        failure = failure_on_witness(name)
        assert failure, f"{name} is right on its witness"
        seconds, broken = time.process_time() - started, failure.finding.property
        print(f"{name:32} {seconds:4.1f} s  breaks {broken:8}  {summary(report)}", flush=True)
    print(f"{proved} of {len(names)} wrongly proved")
    return proved > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(WITNESSES)))
