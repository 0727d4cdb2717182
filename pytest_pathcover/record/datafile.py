"""The data file, `.pathcover`: a recording as one JSON document. See docs/formats.md."""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..project.documents import expect, expect_list, parse_document, read_document
from ..project.files import write_atomically
from .recording import FileRecord, Recording
from .runs import Invocation, Outcome, Result, Run

FORMAT = 1
DEFAULT_NAME = ".pathcover"
_KIND = "pathcover data"
_SQLITE = b"SQLite format 3\0"


def write(recording: Recording, path: Path) -> None:
    write_atomically(path, [encode(recording)], durable=True)


def read(path: Path) -> Recording:
    """Raises UsageError, with the cause, unless the file is whole and of a known format."""
    return decode(read_document(path, "data file"), str(path))


def is_coverage_data(path: Path) -> bool:
    return read_document(path, "data file", len(_SQLITE)) == _SQLITE


def encode(recording: Recording) -> bytes:
    tests: dict[str, int] = {}
    runs = [_encoded_run(run, tests) for run in recording.runs]
    files = {
        name: {
            "digest": record.digest,
            "module_level": record.module_level,
            "sites": record.sites,
            "unmeasured": record.unmeasured,
            "unseen": sorted(record.unseen.items()),
            "hits": {
                f"{hits:x}": [tests.setdefault(test, len(tests)) for test in dict.fromkeys(names)]
                for hits, names in record.hits.items()
            },
        }
        for name, record in recording.files.items()
    }
    body = _compact(
        {
            "kind": _KIND,
            "format": FORMAT,
            "level": recording.level,
            "source": recording.source,
            "test_files": recording.test_files,
            "coverage_config": recording.coverage_config,
            "tests_run": recording.tests_run,
            "selection": recording.selection,
            "notes": recording.notes,
            "tests": list(tests),
            "files": files,
            **({"runs": runs} if runs else {}),
        }
    )
    return b'%s,"checksum":%d}\n' % (body[:-1], zlib.crc32(body))


def _encoded_run(run: Run, tests: dict[str, int]) -> dict[str, Any]:
    return {
        **run.invocation._asdict(),
        "tests": [tests.setdefault(test, len(tests)) for test in run.results],
        "outcomes": "".join(result.outcome for result in run.results.values()),
        "durations": [result.ticks for result in run.results.values()],
        "digests": run.digests,
    }


def decode(data: bytes, origin: str) -> Recording:
    if data.startswith(_SQLITE):
        raise UsageError(
            f"{origin} is coverage.py's data; merge such files with `coverage combine`, "
            "and read the result with `pathcover report --data`"
        )
    document = parse_document(data, origin, _KIND, FORMAT)
    try:
        if document.pop("checksum") != zlib.crc32(_compact(document)):
            raise ValueError("its checksum does not match")
        return _recording(document)
    except KeyError as error:
        raise UsageError(f"{origin} is corrupt: it lacks {error}") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{origin} is corrupt: {error}") from None


def _compact(document: dict[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()


def _recording(document: dict[str, Any]) -> Recording:
    if document["level"] not in ("condition", "branch"):
        raise ValueError("its level is unknown")
    recording = Recording(document["level"])
    for field in "source", "test_files", "selection", "notes":
        setattr(recording, field, expect_list(document[field], str, field))
    recording.coverage_config = expect(document.get("coverage_config", ""), str, "coverage_config")
    if document["tests_run"] is not None:
        recording.tests_run = expect(document["tests_run"], int, "tests_run")
    tests = expect_list(document["tests"], str, "tests")
    for name, entry in expect(document["files"], dict, "files").items():
        if not name or b"\0" in name.encode(errors="surrogateescape"):
            raise ValueError(f"{name!r} is not a file's name")
        recording.files[name] = _file(expect(entry, dict, name), tests)
    runs = expect_list(document.get("runs", []), dict, "runs")
    recording.runs = [_run(entry, tests) for entry in runs]
    return recording


def _run(entry: dict[str, Any], tests: list[str]) -> Run:
    invocation = Invocation(
        tuple(expect_list(entry["arguments"], str, "arguments")),
        tuple(expect_list(entry["paths"], str, "paths")),
        expect(entry["folder"], str, "folder"),
        expect(entry["rootdir"], str, "rootdir"),
        expect(entry["as_module"], bool, "as_module"),
    )
    numbers = expect_list(entry["tests"], int, "tests")
    if not all(0 <= number < len(tests) for number in numbers):
        raise ValueError("it names a test that it does not list")
    outcomes = expect(entry["outcomes"], str, "outcomes")
    durations = expect_list(entry["durations"], int, "durations")
    if not len(numbers) == len(outcomes) == len(durations) or min(durations, default=0) < 0:
        raise ValueError("the results of a run are malformed")
    digests = expect(entry["digests"], dict, "digests")
    expect_list(list(digests.values()), str, "digests")
    results = map(Result, map(Outcome, outcomes), durations)
    return Run(invocation, dict(zip([tests[n] for n in numbers], results, strict=True)), digests)


def _file(entry: dict[str, Any], tests: list[str]) -> FileRecord:
    sites = tuple(map(tuple, expect_list(entry["sites"], list, "sites")))
    if any(tuple(map(type, site)) != (str, int, int, int, int) for site in sites):
        raise ValueError("a site is malformed")
    record = FileRecord(expect(entry["digest"], str, "digest"), sites)
    record.module_level = expect(entry.get("module_level", False), bool, "module_level")
    record.unmeasured = expect(entry["unmeasured"], str, "unmeasured")
    for site, reason in expect_list(entry["unseen"], list, "unseen"):
        if not 0 <= expect(site, int, "unseen") < len(sites):
            raise ValueError("it names a site that it does not list")
        record.unseen[site] = expect(reason, str, "unseen")
    for digits, numbers in expect(entry["hits"], dict, "hits").items():
        hits = int(digits, 16)
        if hits >> len(sites):
            raise ValueError("it names a site that it does not list")
        if not all(0 <= number < len(tests) for number in expect_list(numbers, int, "hits")):
            raise ValueError("it names a test that it does not list")
        record.hits[hits] = [tests[number] for number in numbers]
    return record
