"""What a call tells the world besides its result: output, log records and warnings.

Only the project's own records and warnings count. Those of libraries come and go with releases.
"""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from types import FrameType

from ..terms import evaluation


class _Stream(io.TextIOWrapper):
    """A standard stream, with a binary buffer behind it as under pytest."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO(), "utf-8", newline="", write_through=True)

    def text(self) -> str:
        if self.closed:
            return ""
        assert isinstance(self.buffer, io.BytesIO)
        return self.buffer.getvalue().decode(errors="replace")


class Signals(logging.Handler):
    """Of one run. As a handler on the root logger, it gets what pytest's `caplog` would."""

    def __init__(self, paths: Container[str]) -> None:
        super().__init__()
        self._paths = paths
        self.output, self.errors = _Stream(), _Stream()
        #: The project's records from `WARNING` up, and all of them.
        self.logged: list[str] = []
        self.messages: list[str] = []
        #: A logging handler may have written to the error stream, with the time and the like.
        self.has_logged = False
        self._warned: list[warnings.WarningMessage] = []
        #: The places in that list of the warnings that the project issued itself.
        self._issued: set[int] = set()

    @contextmanager
    def listening(self) -> Iterator[None]:
        with (
            warnings.catch_warnings(record=True) as self._warned,
            redirect_stdout(self.output),
            redirect_stderr(self.errors),
        ):
            warnings.simplefilter("always")
            logging.root.addHandler(self)
            try:
                yield
            finally:
                logging.root.removeHandler(self)

    def begin(self) -> None:
        """The main call is about to be made."""
        self._warned.clear()
        self._issued.clear()
        self.logged.clear()
        self.messages.clear()

    def emit(self, record: logging.LogRecord) -> None:
        self.has_logged = True
        if record.pathname in self._paths:
            with suppress(Exception):
                self.messages.append(record.getMessage())
                self.logged += self.messages[-1:] * (record.levelno >= logging.WARNING)

    def note_warn(self, caller: FrameType) -> None:
        """`warnings.warn` is being called."""
        if caller.f_code.co_filename in self._paths:
            self._issued.add(len(self._warned))

    def warning(self) -> tuple[type[Warning] | None, str]:
        """The class of the project's first warning, and its text if there was no other."""
        for index, warned in enumerate(self._warned):
            # One that blames the test comes from a decorator, such as `deprecated`.
            is_decorator = index not in self._issued and warned.filename == evaluation.__file__
            if (index in self._issued or is_decorator) and warned.category is not ResourceWarning:
                is_alone = len({str(other.message) for other in self._warned}) == 1
                return warned.category, str(warned.message) if is_alone and not is_decorator else ""
        return None, ""
