"""Plain markets to try: every one of a small grid, edge values, and random ones."""
