"""Run the search's workers behind gateways like pytest-xdist's own, which have ended by then.

A gateway may lead to another machine. The search there uses the copy of the project that the tests
ran on, and only finds come back; they are checked and written here. If a gateway cannot be used,
its share of the search runs here, with a note.
"""

from __future__ import annotations

import os
import pickle
import queue
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import pytest

from ..generate.parent.processes import (
    TEARDOWN_SECONDS,
    Launcher,
    Listener,
    LocalWorker,
    noting_verdicts,
)
from ..generate.parent.relocation import Relocation
from ..generate.protocol.job import Job
from ..generate.protocol.messages import Died, Message, Note
from ..generate.protocol.tasks import Task

_REMOTE = f"import {__name__} as remote; remote.serve(channel)"
#: Seconds for the far end to stop its worker, and then for the gateway to close.
_STOPPING, _CLOSING = 5, 2


class _Route(NamedTuple):
    spec: str
    #: The gateways that it may name with `via`.
    proxies: Sequence[str]
    #: The folders that pytest-xdist has copied to the far end.
    synced: Sequence[str]
    #: It works in a folder of its own, and so perhaps on a copy of the project.
    has_folder: bool


def launchers(config: pytest.Config, jobs: int | None) -> list[Launcher]:
    """One for each of pytest-xdist's workers, or `jobs` of them in turn."""
    distribution: Any = config.pluginmanager.getplugin("dsession")
    nodes = getattr(distribution, "nodemanager", None)
    if nodes is None:
        return []
    proxies = config.getoption("px", None) or ()
    routes = []
    for spec in nodes.specs:
        # pytest-xdist fills in the folder without changing the text.
        words = [word for word in str(spec).split("//") if not word.startswith(("chdir=", "id="))]
        words += [f"chdir={spec.chdir}"] if spec.chdir else []
        synced = list(map(str, nodes.roots)) if spec.chdir else []
        routes.append(
            _Route("//".join(words), proxies if spec.via else (), synced, bool(spec.chdir))
        )
    # A socket server takes one connection at a time.
    repeatable = [route for route in routes if "socket=" not in route.spec]
    chosen = (routes + repeatable * jobs)[:jobs] if jobs else routes
    return [partial(_GatewayWorker, route) for route in chosen]


class _GatewayWorker:
    """A thread connects, since that may take seconds, and then passes messages on."""

    def __init__(
        self, route: _Route, job: Job, task: Task, hash_seed: int, listener: Listener
    ) -> None:
        self._route, self._work, self._listener = route, (job, task, hash_seed), listener
        self._patience = _STOPPING + TEARDOWN_SECONDS * bool(job.pytest.allowed)
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._is_stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def stop(self) -> None:
        self._is_stopping = True
        self._outbox.put(None)
        self._thread.join(self._patience + _CLOSING)

    def _run(self) -> None:
        group = import_module("execnet").Group()
        try:
            channel = self._connect(group)
        except Exception as error:
            cause = str(error).strip().rpartition("\n")[2] or type(error).__name__
            self._listener(Note(f"the search for `{self._route.spec}` ran here instead: {cause}"))
            self._run_here()
        else:
            with suppress(Exception):  # the listener has heard that the gateway is lost
                for message in iter(self._outbox.get, None):
                    channel.send(pickle.dumps(message))
                channel.send(pickle.dumps(None))
                channel.waitclose(self._patience)
        finally:
            group.terminate(timeout=_CLOSING)

    def _connect(self, group: Any) -> Any:
        listener = noting_verdicts(self._work[0], self._listener)

        def forward(data: bytes | None) -> None:
            if data is not None:
                listener(pickle.loads(data))
            elif not self._is_stopping:
                listener(Died("lost its gateway", []))

        for proxy in self._route.proxies:
            group.makegateway(proxy)
        channel = group.makegateway(self._route.spec).remote_exec(_REMOTE)
        channel.send(pickle.dumps((*self._work, self._route.synced, self._route.has_folder)))
        channel.receive()  # it raises what went wrong at the far end
        channel.setcallback(forward, endmarker=None)
        return channel

    def _run_here(self) -> None:
        worker = LocalWorker(*self._work, self._listener)
        for message in iter(self._outbox.get, None):
            worker.send(message)
        worker.stop()


def serve(channel: Any) -> None:
    """The far end. User code still runs in a guarded process of its own."""
    job, task, hash_seed, synced, has_folder = pickle.loads(channel.receive())
    relocation = Relocation(job, synced, os.getcwd() if has_folder else None)
    job = relocation.job()
    channel.send("ready")

    def answer(message: Message) -> None:
        channel.send(pickle.dumps(relocation.back(message)))

    worker = LocalWorker(job, task, hash_seed, answer)
    try:
        with suppress(KeyboardInterrupt, EOFError):
            while (message := pickle.loads(channel.receive())) is not None:
                worker.send(message)
    finally:
        worker.stop()
