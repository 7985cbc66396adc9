"""What rewritten code calls in place of Python's operators, loops and functions."""
