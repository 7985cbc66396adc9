"""Reusing earlier work, for as long as nothing that it read has changed."""
