"""Loading a user's code, limiting it, and watching what it does."""
