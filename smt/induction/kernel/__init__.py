"""Trusted: the formulas, what a proof must show, and the checker that alone says "proved"."""
