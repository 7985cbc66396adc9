"""The one error that means "fix your input", as opposed to a bug in this package."""


class InputError(ValueError):
    """Bad orders, options or files. The message names the place and the cause."""
