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
from .descriptors import moved
from .handlers import Handlers

_EXIT = os._exit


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


def live(scratch: str, bytecode: SharedBytecode) -> NoReturn:
    incoming, outgoing, log = moved(0, "rb"), moved(1, "wb"), moved(2, "w")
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
        streams = incoming, outgoing, log, bytecode.file
        guard = Guard(scratch, {0, 1, 2, *(stream.fileno() for stream in streams)})
        handlers = Handlers(job, scratch, guard, Limits(guard, log), bytecode, send, inbox)
        signal.signal(signal.SIGTERM, lambda *_: _leave(handlers))
        handlers.handle(task)
        send(Finished())
    except MemoryError:
        pass  # user code has kept too much; the parent starts a fresh worker
    except BaseException:
        send(Finished(traceback.format_exc()))
    _EXIT(0)  # user code may have left threads and exit handlers
