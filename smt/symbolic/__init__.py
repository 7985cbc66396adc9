"""Running real Python on symbolic markets.

Each value carries both a real number and a term. The code runs on the numbers, and each comparison
is recorded as a condition on the terms. The engine's one promise: every market that meets the
recorded conditions takes the same path and gives the recorded output. Where it cannot keep that
promise, it stops with an `Obstacle`.
"""

from smt.symbolic.values import special_methods

special_methods.install()
