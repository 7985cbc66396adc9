"""The questions that users ask, each a thin layer over one search."""
