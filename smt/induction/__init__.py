"""Proof by induction over a mechanism's source, for markets of every size."""
