"""How a target fails without raising."""


class Malformed(Exception):
    """The target did not give a usable answer. The message is a whole sentence."""
