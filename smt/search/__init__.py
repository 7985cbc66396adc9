"""The order in which the engines run, and the verdict that comes of them."""
