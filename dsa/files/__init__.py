"""Orders and trades as people save them. Nothing is guessed silently, and no row is dropped."""
