"""Terms, the one solver wrapper, and the properties as formulas."""
