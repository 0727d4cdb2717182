"""Start workers and hear from them."""

from __future__ import annotations

import atexit
import compileall
import functools
import os
import pickle
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO, Any, Protocol

from ..protocol.fixtures import DJANGO_DATABASE
from ..protocol.job import Job
from ..protocol.messages import HANGS, Compiled, Died, Finished, FixtureVerdict, Message
from ..protocol.tasks import ODD_ZONE, Task

_GENERATE = __name__.rsplit(".", 2)[0]
_FRAME = re.compile(r'File "(.+)", line (\d+) in ')
#: They would switch on other tools, or this one, inside a worker.
_NOT_INHERITED = (
    "PYTEST_ADDOPTS",
    "PYTEST_XDIST",
    "PYTEST_CURRENT",
    "PATHCOVER_CHILD",
    "COV_CORE",
    "COVERAGE_PROCESS",
)
#: The bytes that must be free there rule out a container's default of 64 MB.
_IN_MEMORY, _ROOM = "/dev/shm", 1 << 31
#: What a worker that is stopped has for tearing down the fixtures that were allowed.
TEARDOWN_SECONDS = 30
#: Options of `subprocess.Popen`. Windows ignores the first, and only Windows has the second.
DEAF_TO_CTRL_C: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}

#: Gets each message of a worker, from another thread. The last is `Finished` or `Died`.
Listener = Callable[[Message], None]


#: Gives a task to one worker under a hash seed, and yields its messages. `answers` is the real one.
Ask = Callable[[Job, Task, int], Iterable[Message]]


class Worker(Protocol):
    def send(self, message: object) -> None: ...

    def stop(self) -> None: ...


#: Starts a worker on a job and a task, under a hash seed.
Launcher = Callable[[Job, Task, int, Listener], Worker]


class LocalWorker:
    def __init__(self, job: Job, task: Task, hash_seed: int, listener: Listener) -> None:
        self._scratch = tempfile.TemporaryDirectory(
            prefix="pathcover-", dir=_scratch_parent(), ignore_cleanup_errors=True
        )
        scratch = os.path.realpath(self._scratch.name)
        for name in ("work", "tmp"):
            os.mkdir(os.path.join(scratch, name))
        environment = user_environment()
        environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), os.path.join(scratch, "tmp"))
        environment |= {"PYTHONHASHSEED": str(hash_seed)}
        # glibc would reserve 64 MB for each thread, and a thread pool would use up a call's memory.
        environment["MALLOC_ARENA_MAX"] = "1"
        if hash_seed % 2:  # so that no test depends on this machine's time zone
            environment["TZ"] = ODD_ZONE
        self._has_outside_effects = bool(job.pytest.allowed)
        if DJANGO_DATABASE[0] in job.pytest.allowed:
            # pytest-django adds this to the test database's name, so workers do not share one.
            environment["TOX_PARALLEL_ENV"] = os.path.basename(scratch).replace("-", "_")
        listener = noting_verdicts(job, listener)
        bytecode = os.path.join(_shared_folder().name, "bytecode")
        self._log = os.path.join(scratch, "log")
        with open(self._log, "wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{_GENERATE}.worker", scratch, bytecode],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                **DEAF_TO_CTRL_C,  # that is for the parent, which stops its workers
            )
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.send((job, task))
        self._threads = [
            threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True),
            threading.Thread(target=self._read, args=(self._process.stdout, listener), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def stop(self) -> None:
        """Return once the listener has had its last message."""
        if self._has_outside_effects:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(TEARDOWN_SECONDS)
        self._process.kill()
        self._outbox.put(b"")
        for thread in self._threads:
            thread.join()
        self._scratch.cleanup()

    def _write(self, stream: IO[bytes]) -> None:
        with suppress(OSError), stream:
            while data := self._outbox.get():
                stream.write(data)
                stream.flush()

    def _read(self, stream: IO[bytes], listener: Listener) -> None:
        message = None
        with stream, suppress(Exception):  # the pipe may end in the middle of a message
            while not isinstance(message, Finished):
                message = pickle.load(stream)
                listener(message)
        self._process.kill()
        self._process.wait()
        if not isinstance(message, Finished):
            with open(self._log, errors="replace") as log:
                text = log.read()
            stack = [(path, int(line)) for path, line in _FRAME.findall(text)]
            listener(Died(HANGS if "Timeout (" in text else "crashes the interpreter", stack))


@functools.cache
def _shared_folder() -> tempfile.TemporaryDirectory[str]:
    """For all workers of this process, until it ends."""
    folder = tempfile.TemporaryDirectory(prefix="pathcover-", ignore_cleanup_errors=True)
    atexit.register(folder.cleanup)
    return folder


def _scratch_parent() -> str | None:
    """A folder in memory, if the system has a roomy one and the user has not chosen another.

    A database syncs its file at each commit, which on a disk takes longer than the call itself."""
    if "TMPDIR" in os.environ or not os.access(_IN_MEMORY, os.W_OK | os.X_OK):
        return None
    return _IN_MEMORY if shutil.disk_usage(_IN_MEMORY).free >= _ROOM else None


def noting_verdicts(job: Job, listener: Listener) -> Listener:
    """What any worker learns of a fixture binds all later ones."""

    def listen(message: Message) -> None:
        if isinstance(message, FixtureVerdict):
            job.pytest.verdicts.setdefault(message.name, message.reason)
        listener(message)

    return listen


def compile_workers() -> None:
    """Workers write no bytecode, to keep the project clean. So after an installer that compiles
    nothing, such as uv, each would compile our modules anew."""
    folder = os.path.dirname(os.path.dirname(__file__))
    if not sys.dont_write_bytecode and os.access(folder, os.W_OK):
        compileall.compile_dir(folder, quiet=2)


def user_environment() -> dict[str, str]:
    """Ours, without what would start other tools or leave files in the project."""
    kept = {name: text for name, text in os.environ.items() if not name.startswith(_NOT_INHERITED)}
    return kept | {"PYTHONDONTWRITEBYTECODE": "1"}


def fault_note(fault: str) -> str:
    return f"a worker failed with an internal error\n{fault}"


def answers(job: Job, task: Task, hash_seed: int, seconds: float = 1e6) -> Iterator[Message]:
    """The messages of one local worker, which is stopped after `seconds`."""
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    deadline = time.monotonic() + seconds
    worker = LocalWorker(job, task, hash_seed, inbox.put)
    try:
        message = None
        while not isinstance(message, Finished | Died):
            message = inbox.get(timeout=max(0.0, deadline - time.monotonic()))
            if isinstance(message, Compiled):
                job.compiled[message.path] = message.code
            else:
                yield message
    except queue.Empty:
        return
    finally:
        worker.stop()
