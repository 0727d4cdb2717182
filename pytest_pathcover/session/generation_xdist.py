"""Run the search's workers behind gateways like pytest-xdist's own, which have ended by then."""

from __future__ import annotations

import pickle
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

import pytest

from ..generate.parent.processes import Launcher, Listener, LocalWorker, noting_verdicts
from ..generate.protocol.job import Job
from ..generate.protocol.messages import Died
from ..generate.protocol.tasks import Task

_REMOTE = f"import {__name__} as remote; remote.serve(channel)"


def launchers(config: pytest.Config, jobs: int | None) -> list[Launcher]:
    """One for each of pytest-xdist's workers on this machine, or `jobs` of them in turn.

    Other machines are left out, since a job names its files by their paths here.
    """
    if not config.pluginmanager.hasplugin("dsession"):
        return []
    specs = []
    for option in config.getoption("tx") or ():
        count, star, spec = option.partition("*")
        specs += [spec] * int(count) if star and count.isdecimal() else [option]
    specs = [spec for spec in specs if spec.partition("//")[0] == "popen"]
    chosen = (specs * jobs)[:jobs] if jobs else specs
    return [partial(_GatewayWorker, spec) for spec in chosen]


class _GatewayWorker:
    def __init__(self, spec: str, job: Job, task: Task, hash_seed: int, listener: Listener) -> None:
        listener = noting_verdicts(job, listener)

        def forward(data: bytes | None) -> None:
            if data is not None:
                listener(pickle.loads(data))
            elif not self._is_stopping:
                listener(Died("lost its gateway", []))

        self._is_stopping = False
        self._group = import_module("execnet").Group()
        self._channel = self._group.makegateway(spec).remote_exec(_REMOTE)
        self._channel.setcallback(forward, endmarker=None)
        self.send((job, task, hash_seed))

    def send(self, message: object) -> None:
        with suppress(OSError):
            self._channel.send(pickle.dumps(message))

    def stop(self) -> None:
        self._is_stopping = True
        self.send(None)
        with suppress(Exception):
            self._channel.waitclose(5)
        self._group.terminate(timeout=2)


def serve(channel: Any) -> None:
    """The far end. User code still runs in a guarded process of its own."""
    job, task, hash_seed = pickle.loads(channel.receive())
    worker = LocalWorker(job, task, hash_seed, lambda message: channel.send(pickle.dumps(message)))
    try:
        with suppress(KeyboardInterrupt, EOFError):
            while (message := pickle.loads(channel.receive())) is not None:
                worker.send(message)
    finally:
        worker.stop()
