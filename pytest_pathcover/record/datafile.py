"""The data file, `.pathcover`: a recording as one JSON document."""

from __future__ import annotations

import json
from pathlib import Path

from ..project.files import write_atomically
from .recording import Recording

FORMAT = 1
DEFAULT_NAME = ".pathcover"


def write(recording: Recording, path: Path) -> None:
    tests: dict[str, int] = {}
    files = {
        name: {
            "digest": record.digest,
            "sites": record.sites,
            "unmeasured": record.unmeasured,
            "unseen": sorted(record.unseen.items()),
            "hits": {
                f"{hits:x}": [tests.setdefault(test, len(tests)) for test in names]
                for hits, names in record.hits.items()
            },
        }
        for name, record in recording.files.items()
    }
    document = {
        "format": FORMAT,
        "level": recording.level,
        "notes": recording.notes,
        "tests": list(tests),
        "files": files,
    }
    write_atomically(path, [json.dumps(document, separators=(",", ":")).encode()], durable=True)
