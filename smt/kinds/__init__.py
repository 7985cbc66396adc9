"""The kinds of input that a target can take. Each implements `records.scope.Scope`."""
