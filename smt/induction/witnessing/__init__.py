"""The second witness to what the source means: CPython, on real books."""
