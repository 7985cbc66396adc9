"""Untrusted: finding invariants and failing books. A fault here can only lose a proof."""
