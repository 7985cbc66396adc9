import pytest

import dsa


@pytest.fixture
def save(tmp_path):
    def save_as(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save_as


@pytest.fixture
def read(save):
    """Save text or bytes as an order file, and perhaps a trade file, and read them."""

    def read_auctions(orders, trades=None, **options):
        saved = None if trades is None else save("trades.csv", trades)
        return dsa.read_auctions(save("orders.csv", orders), saved, **options)

    return read_auctions
