"""What a run says about where its settings and its source come from."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from .project import Project
from .roots import has_settings
from .settings import Settings
from .sources import Choice

_NAMED = 6


def describe(project: Project, settings: Settings, choice: Choice | None) -> list[str]:
    """One line, and a warning for each setting that is not in force though it seems to be.

    There is no `choice` when the source is that of a data file.
    """
    file = project.location.settings_file
    where = f"settings from {_shown(file)}" if file else "no [tool.pathcover] settings"
    lines = [f"{where}; source {_source(choice) if choice else 'as recorded'}"]
    if choice and choice.unmatched:
        lines.append(f"not measured, as no such source was found: {_some(choice.unmatched)}")
    lines += [
        f"the pathcover settings in {_shown(path)} are not in force: "
        + (
            f"this run is of the project in {_shown(project.root)}"
            if path.name == "pyproject.toml" and has_settings(path)
            else "they belong in pyproject.toml, under [tool.pathcover]"
        )
        for path in project.location.unread
    ]
    if project.config.imitated:
        lines.append(
            "this coverage.py cannot be asked what `omit`, `include` and [paths] match, so they "
            "are read as in coverage.py 7; a newer pytest-pathcover may know how to ask"
        )
    if settings.fail_under is None and not settings.no_gates:
        option = project.pytest_options.cov_fail_under
        if threshold := project.config.fail_under if option is None else option:
            # pytest-cov fills its option in from coverage.py's configuration.
            is_configured = threshold == project.config.fail_under
            name = "coverage.py's fail_under" if is_configured else "--cov-fail-under (fail_under)"
            lines.append(
                f"{name} = {threshold:g} does not apply to edges; "
                "for a gate on them, set fail-under in [tool.pathcover]"
            )
    return lines


def _source(choice: Choice) -> str:
    places = [_shown(place) for place in choice.places]
    return f"{_some(places) or 'is empty'} ({choice.chosen_by})"


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def _shown(path: Path) -> str:
    try:
        return os.path.relpath(path).replace(os.sep, "/")
    except (ValueError, OSError):  # on another drive, or the current folder is gone
        return str(path)
