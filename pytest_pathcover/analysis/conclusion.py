"""From a recording to all that is reported. The plugin and `pathcover report` both end here."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..project.project import Project
from ..project.settings import Settings
from ..record.merging import settle
from ..record.recording import PARTIAL, Recording, is_partial
from .results import Results, analyse

if TYPE_CHECKING:
    from .gates import Gates


def prepare_gates(project: Project, settings: Settings) -> Gates | None:
    """Return None if there is no gate. Raises UsageError for a bad git ref or baseline."""
    if not settings.has_gates:
        return None
    from .gates import Gates

    return Gates(project, settings)


def conclude(
    project: Project,
    recording: Recording,
    settings: Settings,
    gates: Gates | None,
    obstacle: str = "",
) -> Results:
    """`obstacle` says why no gate can be judged, if the caller knows of a reason."""
    project.prepare(recording.files)
    settle(recording, project)
    results = analyse(project, recording, settings.objective)
    if recording.selection:
        results.notes.insert(0, f"{PARTIAL}{'; '.join(recording.selection)}")
    results.wanted_calls = settings.next
    if gates is not None:
        results.changed = gates.changed_gaps(results)
        if recording.tests_run == 0:
            obstacle = obstacle or "nothing was measured: no test ran"
        elif not any(function.covered for function in results.functions):
            obstacle = obstacle or "nothing was measured: no function of the source was seen to run"
        if settings.update_baseline and (cut := list(filter(is_partial, recording.notes))):
            obstacle = obstacle or f"a baseline is not written from a {cut[0]}"
        results.verdicts = gates.judge(results, obstacle)
    return results
