"""The few uses of a socket that reach nothing outside the worker."""

from __future__ import annotations

import functools
import socket
import threading
from contextlib import suppress
from typing import Any
from weakref import WeakSet

_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")


class Sockets:
    def __init__(self) -> None:
        #: While pytest starts or ends, or a module loads, it may serve itself on a local port.
        self.may_listen = False
        self._listeners: WeakSet[socket.socket] = WeakSet()
        self._threads_making_pairs: set[int] = set()

    def install(self) -> None:
        """Every event loop makes a socket pair, which on Windows is a connection over loopback."""
        make_pair = socket.socketpair

        @functools.wraps(make_pair)
        def socketpair(*args: Any, **kwargs: Any) -> tuple[socket.socket, socket.socket]:
            try:
                self._threads_making_pairs.add(threading.get_ident())
                return make_pair(*args, **kwargs)
            finally:
                self._threads_making_pairs.discard(threading.get_ident())

        socket.socketpair = socketpair

    def allows(self, event: str, arguments: tuple[Any, ...]) -> bool:
        """Judge an audit event of the `socket` module."""
        if threading.get_ident() in self._threads_making_pairs:
            return True
        if event == "socket.__new__":
            return self.may_listen or arguments[1] == getattr(socket, "AF_UNIX", None)
        if not self.may_listen:
            return False
        if event in _LOOK_UPS:
            return arguments[0] in _LOOPBACK
        if event == "socket.bind" and _is_local(arguments[1]):
            self._listeners.add(arguments[0])
            return True
        return event == "socket.connect" and self._is_own(*arguments)

    def _is_own(self, client: socket.socket, address: Any) -> bool:
        for listener in list(self._listeners) if _is_local(address) else ():
            with suppress(OSError):  # it was closed
                is_alike = (listener.family, listener.type) == (client.family, client.type)
                if is_alike and listener.getsockname()[1] == address[1]:
                    return True
        return False


def _is_local(address: Any) -> bool:
    return type(address) is tuple and address[0] in _LOOPBACK
