"""The plain data that every layer shares: scopes, markets, doubts, results and fixtures."""
