"""Looking for a market: on every path, in every small market, and by sampling."""
