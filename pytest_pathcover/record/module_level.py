"""Keep `<module>` from showing gaps where the import happened, but unrecorded."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from types import ModuleType

from ..project.project import Project
from .matching import FileMatcher
from .recording import Recording

_EARLY = "imported before recording started"


class EarlyImports:
    """Make this just before recording starts. A module's body does not run a second time."""

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project = project
        matcher = FileMatcher(project, names)
        # `getattr` could wake a lazy module.
        paths = [
            object.__getattribute__(module, "__dict__").get("__file__")
            for module in list(sys.modules.values())
            if issubclass(type(module), ModuleType)
        ]
        found = (matcher.name_of(path) for path in paths if isinstance(path, str))
        self._names = set(filter(None, found))

    def forget_recorded(self, own: Recording) -> None:
        """A coverage.py that was started before us has seen them. `own` has no child's hits."""
        for name in list(self._names):
            module = self._project.graphs(name).module
            if module is None or own.files[name].taken() >> module.first_probe & 1:
                self._names.remove(name)

    def mark(self, recording: Recording) -> None:
        """What is missing may have been taken by the import that nobody saw."""
        for name in self._names:
            record, module = recording.files[name], self._project.graphs(name).module
            assert module is not None
            taken = record.taken()
            for probe in (module.first_probe + offset for offset in module.required_probes):
                if not taken >> probe & 1:
                    record.unseen.setdefault(probe, _EARLY)
