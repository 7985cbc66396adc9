"""Looking for markets with a trait."""
