"""The interpreter's values and state, and what it may read of the real process."""
