"""The path search: a proof for every market up to a size, one path at a time."""
