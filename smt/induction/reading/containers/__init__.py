"""Lists, dicts and sets of any length: their indexes, sums, comparisons and sorts."""
