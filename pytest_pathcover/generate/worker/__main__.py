"""A worker's life: take the pipes, read one task, raise the guard, do the task, and exit."""

from __future__ import annotations

import _thread
import os
import pickle
import queue
import signal
import sys
import traceback
import warnings
from typing import BinaryIO, NoReturn

from ..protocol.messages import Finished, Message, News
from ..sandbox.bytecode import SharedBytecode
from ..sandbox.guard import Guard
from ..sandbox.limits import Limits
from .handlers import Handlers

#: Far from the small numbers that the search passes to code which may take them for descriptors.
_FIRST_DESCRIPTOR = 211
_EXIT = os._exit


def _moved(descriptor: int) -> int:
    if sys.platform == "win32":
        return os.dup(descriptor)
    import fcntl

    return fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, _FIRST_DESCRIPTOR)


def _listen(stream: BinaryIO, inbox: queue.SimpleQueue[News]) -> None:
    """The pipe closes when the parent is done with us, or dead."""
    try:
        while True:
            inbox.put(pickle.load(stream))
    finally:
        _EXIT(0)


def _leave(handlers: Handlers) -> NoReturn:
    """The parent is done with us, and waits while allowed fixtures undo what they did outside."""
    try:
        handlers.close()
    finally:
        _EXIT(0)


def main(scratch: str, bytecode_path: str) -> NoReturn:
    incoming, outgoing = os.fdopen(_moved(0), "rb"), os.fdopen(_moved(1), "wb")
    log = os.fdopen(_moved(2), "w")
    with open(bytecode_path, "a+b") as opened:
        bytecode = os.fdopen(_moved(opened.fileno()), "a+b", buffering=0)
    shared = SharedBytecode(bytecode)
    shared.install()
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in range(3):
        os.dup2(nothing, descriptor)
    os.close(nothing)

    def send(message: Message) -> None:
        outgoing.write(pickle.dumps(message))
        outgoing.flush()

    try:
        job, task = pickle.load(incoming)
        inbox: queue.SimpleQueue[News] = queue.SimpleQueue()
        # `threading` does not count this thread, so user code finds itself alone, as under pytest.
        _thread.start_new_thread(_listen, (incoming, inbox))
        warnings.simplefilter("ignore")
        sys.argv = ["program"]
        streams = incoming, outgoing, log, bytecode
        guard = Guard(scratch, {0, 1, 2, *(stream.fileno() for stream in streams)})
        handlers = Handlers(job, scratch, guard, Limits(guard, log), shared, send, inbox)
        signal.signal(signal.SIGTERM, lambda *_: _leave(handlers))
        handlers.handle(task)
        send(Finished())
    except MemoryError:
        pass  # user code has kept too much; the parent starts a fresh worker
    except BaseException:
        send(Finished(traceback.format_exc()))
    _EXIT(0)  # user code may have left threads and exit handlers


if __name__ == "__main__":
    main(*sys.argv[1:])
