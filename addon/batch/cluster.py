"""Hands requests to an existing Dask cluster, whose scheduler gives the work of a lost worker to another."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import Warn
from .messages import OptionError
from .process import stop_idle


class Tls(NamedTuple):
    """The paths of PEM files. If none is given, Dask's own configuration applies."""

    authority: Path | None = None
    certificate: Path | None = None
    key: Path | None = None


@contextmanager
def cluster_executor(address: str, tls: Tls, warn: Warn) -> Iterator[Executor]:
    with _connect(address, tls) as client:
        if not client.nthreads():
            warn(f"The cluster at {address} has no workers yet. The jobs wait until one joins.")
        try:
            yield client.get_executor(pure=False)
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.run(stop_idle, on_error="ignore")


def _connect(address: str, tls: Tls) -> Any:
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise OptionError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from error
    # Dask logs a traceback for each failure that the batch reports anyway.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    # A client that failed to connect must be closed too, or it holds up the exit for a minute.
    client = distributed.Client.__new__(distributed.Client)
    try:
        client.__init__(address, security=_security(distributed, tls), set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        with suppress(Exception):
            client.close()
        raise OptionError(
            f"Cannot connect to the Dask scheduler at {address}: {error}. Check the address and any --tls options."
        ) from error
    return client


def _security(distributed: Any, tls: Tls) -> Any:
    if not any(tls):
        return None
    names = ("tls_ca_file", "tls_client_cert", "tls_client_key")
    files = {name: str(path) for name, path in zip(names, tls, strict=True) if path}
    return distributed.Security(require_encryption=True, **files)
