"""Python's statements, expressions, methods and built-in functions."""
