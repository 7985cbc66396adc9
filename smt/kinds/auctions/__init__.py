"""Call auctions: bids and asks, and for `--spec fair` a matching of them too."""
