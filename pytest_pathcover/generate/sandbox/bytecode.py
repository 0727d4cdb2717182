"""Compile each module once for all the workers of a generation.

Workers write no `.pyc`, and where none were installed, as with uv or in many containers, compiling
pytest and a framework is most of a worker's start. They share one file instead, which is opened
before the guard is raised. It is only appended to, so several can write at once, and a record that
was cut short by a worker's death ends the reading.
"""

from __future__ import annotations

import hashlib
import marshal
import os
import struct
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any, BinaryIO

#: The key, and the length and checksum of the marshalled code that follows.
_HEADER = struct.Struct("<32sII")
#: Bytes. It stays well under the limit that a worker has on the size of a file.
_MAX_SIZE = 48 << 20


class SharedBytecode:
    def __init__(self, file: BinaryIO) -> None:
        """`file` is unbuffered, and open for reading and appending."""
        self.file = file
        #: Spent on modules that no earlier worker had compiled.
        self.seconds = 0.0
        file.seek(0)
        self._known = dict(_records(memoryview(file.read())))

    def install(self) -> None:
        """Python compiles a module's source only when it finds no `.pyc` that is up to date."""
        ordinary: Any = SourceFileLoader.source_to_code

        def source_to_code(loader: Any, data: Any, *args: Any, **options: Any) -> Any:
            if type(data) is not bytes:
                return ordinary(loader, data, *args, **options)
            key = hashlib.sha256(ascii((args, options)).encode() + data).digest()
            if key in self._known:
                return marshal.loads(self._known[key])
            start = time.monotonic()
            code = ordinary(loader, data, *args, **options)
            self._add(key, code)
            self.seconds += time.monotonic() - start
            return code

        setattr(SourceFileLoader, "source_to_code", source_to_code)  # noqa: B010

    def _add(self, key: bytes, code: CodeType) -> None:
        with suppress(OSError, ValueError):
            if os.fstat(self.file.fileno()).st_size < _MAX_SIZE:
                data = marshal.dumps(code)
                self.file.write(_HEADER.pack(key, len(data), zlib.crc32(data)) + data)


def _records(content: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    while len(content) >= _HEADER.size:
        key, length, checksum = _HEADER.unpack_from(content)
        data, content = content[_HEADER.size :][:length], content[_HEADER.size + length :]
        if len(data) < length or zlib.crc32(data) != checksum:
            return
        yield key, data
