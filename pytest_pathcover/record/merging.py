"""Join the recordings of several processes or runs. The order makes no difference to a count."""

from __future__ import annotations

from ..project.project import Project
from .recording import WITHOUT_MODULE_LEVEL, FileRecord, Recording

_NAMED = 3


def merge(into: Recording, other: Recording) -> list[str]:
    """Add `other`, which is used up. Return the files left out because their source differs."""
    differing = []
    for name, record in other.files.items():
        mine = into.files.get(name)
        if mine is None:
            into.files[name] = record
        elif mine.digest == record.digest:
            into.files[name] = _merge_file(mine, record)
        else:
            differing.append(name)
    for field in "notes", "selection":
        setattr(into, field, list(dict.fromkeys(getattr(into, field) + getattr(other, field))))
    return differing


def merge_runs(into: Recording, other: Recording) -> list[str]:
    """`merge` for whole runs, which also have their own tests and options."""
    known = into.tests_run is not None and other.tests_run is not None
    into.tests_run = (into.tests_run or 0) + (other.tests_run or 0) if known else None
    into.source = list(dict.fromkeys(into.source + other.source))
    into.test_files = list(dict.fromkeys(into.test_files + other.test_files))
    into.runs += other.runs
    return merge(into, other)


def some_names(names: list[str]) -> str:
    return ", ".join(sorted(names)[:_NAMED]) + (" and others" if len(names) > _NAMED else "")


def better_covered_note(names: list[str], reason: str) -> str:
    return f"{some_names(names)} may be better covered than shown: {reason}"


def _merge_file(one: FileRecord, other: FileRecord) -> FileRecord:
    if not one.numbers_like(other.sites):  # recorded under other exclusions
        if one.module_level != other.module_level:
            _mark_module_unseen(*((one, other) if one.module_level else (other, one)))
        sites = tuple(dict.fromkeys(one.sites + other.sites))
        one, other = one.renumbered(sites), other.renumbered(sites)
    one.unseen = _still_unseen(other, one) | _still_unseen(one, other)
    one.unmeasured = one.unmeasured or other.unmeasured
    one.module_level &= other.module_level
    for hits, tests in other.hits.items():
        one.hits.setdefault(hits, []).extend(tests)
    return one


def _mark_module_unseen(counted: FileRecord, uncounted: FileRecord) -> None:
    """What the one run's import missed, the other's may have taken."""
    shared, taken = set(uncounted.sites), counted.taken()
    for number, site in enumerate(counted.sites):
        if site not in shared and not taken >> number & 1:
            counted.unseen.setdefault(number, WITHOUT_MODULE_LEVEL)


def _still_unseen(record: FileRecord, other: FileRecord) -> dict[int, str]:
    """A function that one process never saw entered is measured if the other did."""
    if not record.unseen:
        return {}
    news = other.taken() & ~record.taken()
    return {
        site: reason
        for site, reason in record.unseen.items()
        if site in other.unseen or not news >> site & 1
    }


def settle(recording: Recording, project: Project) -> None:
    """Where only some processes could measure a file, keep the functions that they saw run.

    This is the rule of a single process that loads a file both with probes and without.
    """
    unmeasured: dict[str, list[str]] = {}
    for name, record in recording.files.items():
        if not (record.unmeasured and record.hits):
            continue
        graphs = project.graphs(name)
        if graphs.digest == record.digest:
            record = recording.files[name] = record.aligned_with(graphs.sites)
            taken = record.taken()
            for function in graphs.functions:
                width = function.end_probe - function.first_probe
                if not taken >> function.first_probe & (1 << width) - 1:
                    record.unseen.setdefault(function.first_probe, record.unmeasured)
            unmeasured.setdefault(record.unmeasured, []).append(name)
            record.unmeasured = ""
    for reason, names in unmeasured.items():
        recording.notes.append(better_covered_note(names, reason))
