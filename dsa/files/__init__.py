"""Orders and trades as people save them. Nothing is guessed, and no row is left out, silently."""
