"""Turning a function's source into code that reports to `language`."""
