"""What a module may do as it is imported, though a call may not. None of it reaches outside."""

from __future__ import annotations

import logging
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .sockets import Sockets


@contextmanager
def harmless_looks(sockets: Sockets, is_ours: Callable[[str], bool]) -> Iterator[None]:
    """It may try a loopback port, as urllib3 does to learn of IPv6, and ask for its own address.
    A log file outside the scratch folder takes what it is given, and keeps nothing."""
    look_up, open_log, could_listen = (
        socket.gethostbyname,
        logging.FileHandler._open,
        sockets.may_listen,
    )

    def gethostbyname(name: str, /) -> str:
        return "127.0.0.1" if name == socket.gethostname() else look_up(name)

    def open_nothing(handler: logging.FileHandler) -> Any:
        if not is_ours(handler.baseFilename):
            handler.baseFilename = os.devnull
        return open_log(handler)

    socket.gethostbyname, sockets.may_listen = gethostbyname, True
    setattr(logging.FileHandler, "_open", open_nothing)  # noqa: B010
    try:
        yield
    finally:
        socket.gethostbyname, sockets.may_listen = look_up, could_listen
        setattr(logging.FileHandler, "_open", open_log)  # noqa: B010
