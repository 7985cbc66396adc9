"""Lists, dicts and sets that hold stand-ins, and loops over those whose order is unknown."""
