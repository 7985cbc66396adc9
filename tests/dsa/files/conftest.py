import pytest

import dsa


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as an order file, and perhaps a trade file, and read them."""

    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    def read_auctions(orders, trades=None, **options):
        saved = None if trades is None else save("trades.csv", trades)
        return dsa.read_auctions(save("orders.csv", orders), saved, **options)

    return read_auctions
