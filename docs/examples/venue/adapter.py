from book import Order, OrderBook


def clear(bids, asks):
    book = OrderBook()
    for side, orders in (("buy", bids), ("sell", asks)):
        for o in orders:
            book.submit(Order(o.id, side, o.price, o.quantity, o.time))
    executions = book.uncross()
    return [(e.buy.ref, e.sell.ref, e.size, book.price) for e in executions]
