"""What passes between the command and a verifying run, as files in one temporary folder."""

from __future__ import annotations

from typing import NamedTuple

#: Names the folder.
VARIABLE = "PATHCOVER_RERUN"
JOB, FINDINGS, DATA = "job.json", "findings.json", "data"


class Job(NamedTuple):
    #: The tests to run; None for all that pytest finds.
    arguments: list[str] | None
    level: str
    module_level: bool


class Findings(NamedTuple):
    """The ids of the files and classes that pytest collected, and of all that it found in them."""

    opened: list[str]
    found: list[str]
