"""Start a worker. Our own modules are imported only once the shared bytecode can serve them."""

from __future__ import annotations

import sys

from ..sandbox.bytecode import SharedBytecode
from .descriptors import moved


def main(scratch: str, bytecode_path: str) -> None:
    with open(bytecode_path, "a+b") as opened:
        bytecode = SharedBytecode(moved(opened.fileno(), "a+b", buffering=0))
    bytecode.install()
    from .life import live

    live(scratch, bytecode)


if __name__ == "__main__":
    main(*sys.argv[1:])
