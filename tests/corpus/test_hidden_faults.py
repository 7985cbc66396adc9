"""Each hidden fault is real, and the induction proves none. The outcomes are model-labelled."""

import pytest

from smt.records.markets import Market
from smt.verifying.parsing import parse_claim
from tests.mechanisms.hidden_faults import WITNESSES
from tests.smt.induction.attempts import MECHANISMS, induce, runner_for, summary

# The induction builds a book on which these fail.
VIOLATED = [
    "generator_spent_by_a_check",
    "filter_reads_a_later_floor",
    "takewhile_eats_an_order",
    "late_bound_limits",
    "length_in_units",
    "islice_by_supply",
    "counts_the_ticks",
    "coarser_tick_for_dear_stock",
    "reversed_ties_on_deep_books",
    "heap_taken_for_sorted",
    "minus_zero_slice",
    "report_pops_the_book",
    "heap_grows_under_an_alias",
    "shallow_snapshot",
    "bounded_tape",
    "last_trade_twice",
    "credit_limit_breaks_the_loop",
    "depth_cut_by_bisect",
    "duplicate_blocks_are_refused",
    "swallowed_index_error",
    "direction_from_a_missing_option",
    "sorted_in_place_by_a_word",
    "annotated_for_the_type_checker",
    "tells_a_deque_by_its_method",
    "shows_an_unfinished_summary",
    "lifts_a_halt_that_was_never_set",
    "appends_to_a_tuple_of_limits",
    "empty_user_list_is_false",
    "user_lists_are_equal",
    "one_counter_for_every_id",
    "rows_made_by_multiplying",
    "search_falls_into_its_else",
    "band_is_unset_for_blocks",
    "caught_after_half_the_work",
    "retries_a_deep_book_for_ever",
    "class_remembers_deep_books",
    "passes_in_the_wrong_order",
    "top_is_repriced_in_place",
    "block_fill_is_overwritten",
    "first_trade_is_sent_again",
    "small_prints_are_filtered_out",
    "wide_spread_is_split",
    "dear_stock_is_quoted_in_tenths",
]
# For these it stops with no such book, and its reason starts with these words.
NOT_PROVED = {
    "generator_counts_filled_orders": "cannot read a generator that goes on using",
    "generator_checks_a_spent_block": "cannot read a container that changes",
    "generator_releases_a_block_late": "cannot read a generator that goes on using",
    "zipped_generator_sees_marks": "cannot read a generator that goes on using",
    "extended_from_its_own_length": "cannot read a container that changes",
    "decimal_midpoint": "cannot rule out a Decimal being rounded",
    "packed_sort_key": "cannot show optimal",
    "blocks_jump_the_queue": "cannot show optimal",
    "insort_by_wrapped_time": "cannot show optimal",
    "refreshed_block_loses_its_place": "cannot read a sort or a heap",
    "blocks_keep_list_order": "cannot show optimal",
    "price_from_a_wrapped_index": "cannot rule out an index below zero",
    "remembers_deep_books": "cannot read a list that outlives the call",
    "probe_adds_a_level": "cannot read the keys of a defaultdict",
    "keyed_by_a_late_time": "cannot rule out KeyError",
    "free_block_is_no_price": "cannot show optimal",
    "splits_blocks_for_ever": "cannot show that the loop ends",
    "busiest_band_probes_its_dict": "cannot read the keys of a defaultdict",
    "pops_a_level_that_a_probe_made": "cannot read the keys of a defaultdict",
    "level_is_set_and_not_added_to": "cannot show optimal",
    "flag_outlives_its_turn": "cannot show a list to be in priority order",
    "each_slot_marks_the_next": "cannot rule out IndexError",
    "tie_reaches_a_record": "cannot read a sort or a heap",
    "blocks_pay_their_own_ask": "cannot show uniform",
    "input_blocks_are_dropped": "cannot show matching",
    "large_trades_are_whole_shares": "cannot rule out a Decimal being rounded",
}
WITHOUT_A_LINE = {"remembers_deep_books"}
# What stops the proof of the violated ones that rest on a corner of Python.
CORNERS = {
    "length_in_units": "too large to hold",
    "islice_by_supply": "too large to hold",
    "counts_the_ticks": "too large to hold",
    "direction_from_a_missing_option": "arithmetic on None",
    "sorted_in_place_by_a_word": "not an exact number",
    "annotated_for_the_type_checker": "NameError",
    "tells_a_deque_by_its_method": "the attribute popleft",
    "shows_an_unfinished_summary": "volume has not been set",
    "lifts_a_halt_that_was_never_set": "cannot show optimal",
    "appends_to_a_tuple_of_limits": "the attribute append",
    "empty_user_list_is_false": "the class Approvals",
    "user_lists_are_equal": "the class Approvals",
}


def attempt(name):
    return induce(f"hidden_faults.py:{name}", **WITNESSES[name][1])


def failure_on_witness(name):
    lists, options = WITNESSES[name]
    target = f"hidden_faults.py:{name}"
    claim = parse_claim(target, root=str(MECHANISMS), call_timeout=0.3, **options)
    with runner_for(claim) as runner:
        case = Market(*map(tuple, lists))
        assert claim.scope.allows(case)
        return runner.run(case).failure


def test_every_fault_has_one_outcome():
    assert sorted([*VIOLATED, *NOT_PROVED]) == sorted(WITNESSES)


@pytest.mark.parametrize("name", WITNESSES)
def test_it_fails_on_its_witness(name):
    failure = failure_on_witness(name)
    assert failure
    assert bool(failure.finding.ran_out) == name.endswith("_for_ever")


@pytest.mark.parametrize("name", VIOLATED)
def test_the_induction_finds_a_failing_book(name):
    report = attempt(name)
    assert summary(report).startswith("violated: ")
    if name in CORNERS:
        assert CORNERS[name] in report.obstacle.reason
        assert "hidden_faults.py:" in report.obstacle.reason


@pytest.mark.parametrize("name", NOT_PROVED)
def test_the_induction_stops_and_says_where(name):
    outcome = summary(attempt(name))
    assert outcome.startswith(f"not proved: it {NOT_PROVED[name]}")
    assert ("hidden_faults.py:" in outcome) == (name not in WITHOUT_A_LINE)
