"""Running a hidden fault on the book that shows it."""

from smt.records.markets import Market
from smt.verifying.parsing import parse_claim
from tests.mechanisms.hidden_faults import WITNESSES
from tests.smt.induction.attempts import MECHANISMS, runner_for


def failure_on_witness(name):
    lists, options = WITNESSES[name]
    check = parse_claim(
        f"hidden_faults.py:{name}", root=str(MECHANISMS), call_timeout=0.3, **options
    )
    with runner_for(check) as runner:
        case = Market(*map(tuple, lists))
        assert runner.claim.scope.allows(case)
        return runner.run(case).failure
