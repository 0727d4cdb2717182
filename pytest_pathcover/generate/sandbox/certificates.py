"""Spare a search the reading of the system's certificates, which no call here can connect with.

Each HTTP client reads them as it is made, and that takes longer than dozens of calls. The checks of
a test are done without this, so nothing that rests on it is written.
"""

from __future__ import annotations

import os
import sys
from typing import Any

#: Bytes from which a file is a bundle of authorities, and none that a test has written.
_BUNDLE = 50_000


def skip_certificates() -> None:
    """Call this once the project is imported. It does nothing unless that has imported `ssl`."""
    if (ssl := sys.modules.get("ssl")) is None:
        return
    load, size_of = ssl.SSLContext.load_verify_locations, os.path.getsize
    bundles: set[str] = set()

    def load_once(context: Any, cafile: Any = None, capath: Any = None, cadata: Any = None) -> None:
        is_file_alone = type(cafile) is str and capath is None and cadata is None
        if not (is_file_alone and cafile in bundles):
            load(context, cafile, capath, cadata)
            bundles.update([cafile] if is_file_alone and size_of(cafile) > _BUNDLE else [])

    ssl.SSLContext.load_verify_locations = load_once
    ssl.SSLContext.set_default_verify_paths = lambda context: None
