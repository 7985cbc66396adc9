"""Opening a client to a Dask cluster that has workers, and the same versions as this machine."""

import sys
import warnings
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from dsa.errors import InputError

_CONNECT_SECONDS = 10.0
_STAFFING_SECONDS = 10.0  # how long a run waits for its first worker


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask: run `pip install distributed`")


def connect(address: str) -> Any:
    import distributed

    dask: Any = distributed
    # In two steps: a client that fails to start must be closed too, or it hangs at exit.
    client = dask.Client.__new__(dask.Client)
    try:
        _start(dask, client, address)
        _require_same("the Dask scheduler", _answer(client, client.scheduler.versions))
        _wait_for_a_worker(client, address)
        everyone = _answer(client, client.get_versions) or {"workers": {}}
        for worker, versions in sorted(everyone["workers"].items()):
            _require_same(f"the Dask worker {worker}", versions)
    except BaseException:
        with suppress(Exception):
            client.close(timeout=5)
        raise
    return client


def _start(dask: Any, client: Any, address: str) -> None:
    try:
        with warnings.catch_warnings():  # the other packages that Dask compares do not matter here
            warnings.simplefilter("ignore", dask.versions.VersionMismatchWarning)
            client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False, name="dsa")
    except Exception as error:
        if not isinstance(error, OSError):
            _require_same_scheduler(dask, address)
        raise _unreachable(address, error) from None


def _answer(client: Any, request: Any) -> Any:
    """None if a machine is stuck or leaving. The pool deals with that."""
    with suppress(OSError):
        return client.sync(request, callback_timeout=_CONNECT_SECONDS)
    return None


def _require_same_scheduler(dask: Any, address: str) -> None:
    """Without a client, which cannot even connect to a scheduler that is much older."""

    async def ask() -> Any:
        security = dask.Security().get_connection_args("client")
        async with dask.rpc(address, connection_args=security) as scheduler:
            return await scheduler.versions()

    versions = None
    with suppress(Exception):
        versions = dask.utils.LoopRunner().run_sync(ask, callback_timeout=_CONNECT_SECONDS)
    _require_same("the Dask scheduler", versions)


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_STAFFING_SECONDS)
    except TimeoutError:
        raise InputError(
            f"the Dask scheduler at {address} has no workers; start one: dask worker {address}\n"
            f"A worker may fail to join unless it has {_described(_own_versions())}."
        ) from None
    except Exception as error:
        raise _unreachable(address, error) from None


def _require_same(who: str, versions: dict[str, Any] | None) -> None:
    if versions is None:
        return
    python = ".".join(versions["host"]["python"].split(".")[:2])
    if (theirs := (python, versions["packages"]["distributed"])) != (ours := _own_versions()):
        raise InputError(
            f"{who} has {_described(theirs)}, but this machine has {_described(ours)}; "
            "install the same on each"
        )


def _own_versions() -> tuple[str, str | None]:
    from distributed.versions import get_versions

    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return python, get_versions()["packages"]["distributed"]


def _described(versions: tuple[str, str | None]) -> str:
    return "Python {} and distributed {}".format(*versions)


def _unreachable(address: str, error: Exception) -> InputError:
    why = "there is no answer" if isinstance(error, OSError) else error
    return InputError(f"cannot reach a Dask scheduler at {address}: {why}")
