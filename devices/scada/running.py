"""Keeping the port open, inside `serve` or as a process of its own."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.db import DatabaseError

from devices.line.errors import PortError
from devices.line.urls import BusUrl
from devices.scada.options import Options, configured

if TYPE_CHECKING:
    from devices.scada.rtu import RtuServer
    from devices.scada.tcp import TcpServer

logger = logging.getLogger(__name__)

RETRY_SECONDS = 2.0


@contextlib.contextmanager
def scada_companion() -> Iterator[None]:
    """For `serve`, which must go on with the lights even if this port cannot be had."""
    options = configured()
    with running_port(options, insist=False) if options.url else contextlib.nullcontext():
        yield


@contextlib.contextmanager
def running_port(options: Options, *, insist: bool = True) -> Iterator[threading.Thread]:
    """A port that is lost is opened again. With `insist`, one that cannot be opened at first is a `PortError`."""
    assert options.url
    url, stopping, trouble = options.url, threading.Event(), ""
    server = None
    try:
        server = _open(url, options)
    except PortError:
        if insist:
            raise

    def keep_open() -> None:
        nonlocal server, trouble
        while not stopping.is_set():
            try:
                opened, server = server or _open(url, options), None
                trouble = ""
                opened.serve(stopping)
            except (PortError, DatabaseError) as error:
                if str(error) != trouble:
                    logger.error("The SCADA port is closed, and will be tried again. %s", error)
                trouble = str(error)
                stopping.wait(RETRY_SECONDS)

    thread = threading.Thread(target=keep_open, name="scada", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        stopping.set()
        thread.join()


def _open(url: BusUrl, options: Options) -> "RtuServer | TcpServer":
    # Imported here, so that a site with no SCADA does not load them.
    from devices.scada.rtu import RtuServer
    from devices.scada.tcp import TcpServer

    return RtuServer(url, options) if url.device else TcpServer(url, options)
