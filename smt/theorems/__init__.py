"""The statements of the paper, and how each is checked."""
