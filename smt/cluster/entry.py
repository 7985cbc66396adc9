"""The first code of dsa that a Dask worker runs.

It travels as source, since the worker may lack dsa, and another Python cannot run our bytecode.
"""

import socket


def call(version: str, name: str, *arguments: object) -> tuple[str, object]:
    """The machine's name, with the result of a function of `remote` or else why it cannot run."""
    try:
        from smt.cluster import remote
    except (ImportError, SyntaxError) as error:
        return socket.gethostname(), f"dsa cannot be imported ({error}); install it there"
    if version != remote.LOADED_VERSION:
        return socket.gethostname(), f"it runs {remote.LOADED_VERSION}, not {version}"
    return socket.gethostname(), getattr(remote, name)(*arguments)
