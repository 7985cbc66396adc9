"""Each preset's finding is checked on plain values, and each preset can say "none"."""

import re

import pytest

import dsa
import smt
from smt.exploring.presets import PRESETS


def found(name, **options):
    (result,) = smt.explore(name, **options)
    assert result.verdict == "found"
    numbers = list(map(int, re.findall(r"\d+", result.market.message)))
    return list(result.bids), list(result.asks), numbers, result.market


def changed(bids, asks, order_id, **fields):
    return ([o._replace(**fields) if o.id == order_id else o for o in s] for s in (bids, asks))


def surplus(order_id, trades, bids, asks):
    limit = next(order.price for order in bids + asks if order.id == order_id)
    signs = ((t, (t.bid == order_id) - (t.ask == order_id)) for t in trades)
    return sum(sign * t.quantity * (limit - t.price) for t, sign in signs)


def posted_price(bids, asks):
    """All trade is at 5, whatever the limits, so nobody has a reason to lie."""
    able = [b for b in bids if b.price >= 5], [a for a in asks if a.price <= 5]
    return [trade._replace(price=5) for trade in dsa.uniform_match(*able)]


def test_one_price_loses_volume_from_two_orders_a_side():
    bids, asks, _, _ = found("uniform-loses-volume")
    assert (len(bids), len(asks)) == (2, 2)
    assert not dsa.is_maximum(dsa.uniform_match(bids, asks), bids, asks)
    assert smt.explore("uniform-loses-volume", size="1x3")[0].verdict == "none"


def test_the_swapped_pairs_are_fair_and_optimal_too():
    bids, asks, _, market = found("different-pairs")
    assert not dsa.violations(market.witness, bids, asks)
    assert {t[:2] for t in market.witness} != {t[:2] for t in dsa.uniform_match(bids, asks)}


@pytest.mark.parametrize(
    ("name", "field", "orders"),
    [("misreport-limit", "price", 2), ("reduce-quantity", "quantity", 3)],
)
def test_the_lie_pays_what_the_message_says(name, field, orders):
    bids, asks, (liar, gain, lie), _ = found(name)
    after = dsa.uniform_match(*changed(bids, asks, liar, **{field: lie}))
    honest = surplus(liar, dsa.uniform_match(bids, asks), bids, asks)
    assert surplus(liar, after, bids, asks) - honest == gain > 0
    assert len(bids + asks) == orders


def test_a_lie_may_be_any_price_at_all():
    def back_door(bids, asks):
        price = 0 if any(bid.price == 987654 for bid in bids) else 5
        return [trade._replace(price=price) for trade in posted_price(bids, asks)]

    _, _, (_, _, lie), _ = found("misreport-limit", mechanism=back_door, size="1x1")
    assert lie == 987654


def test_the_added_order_costs_what_the_message_says():
    bids, asks, (added, victim, loss), _ = found("added-order-hurts")
    without = dsa.uniform_match(*([o for o in side if o.id != added] for side in (bids, asks)))
    now = surplus(victim, dsa.uniform_match(bids, asks), bids, asks)
    assert surplus(victim, without, bids, asks) - now == loss > 0
    assert len({added, victim} & {bid.id for bid in bids}) == 1


def test_the_tick_moves_the_price_as_the_message_says():
    bids, asks, (moved, old, new), _ = found("one-tick-moves-price")
    limit = next(order.price for order in bids + asks if order.id == moved)
    assert dsa.uniform_match(bids, asks)[0].price == old
    assert dsa.uniform_match(*changed(bids, asks, moved, price=limit + 1))[0].price == new
    assert abs(new - old) >= 10


@pytest.mark.parametrize("name", sorted(PRESETS.keys() - {"uniform-loses-volume"}))
def test_a_posted_price_on_a_small_book_has_none(name):
    prices = "0..9" if name == "wide-price-range" else None
    (result,) = smt.explore(name, mechanism=posted_price, size="1x1", prices=prices)
    assert (result.verdict, result.scope[:21]) == ("none", "up to 1 bid and 1 ask")


def test_a_preset_can_be_maximized():
    (best,) = smt.explore("wide-price-range", maximize=True, size="1x1", prices="3..500")
    assert (best.value, best.optimum) == (497, "proved")
