"""Running users' code in worker processes, so that nothing it does can harm the harness."""
