"""One set of tours for all pytest-xdist workers, each of which collects the model by itself.

Planning is deterministic, except for the exact search, which a clock may stop. Where that search
is needed, the first worker to finish publishes its tours and the others adopt them.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..errors import UsageError
from .best_tours import TIME_LIMIT, plan_tours
from .causes import NoTourError
from .machine import Machine, TourStep

if TYPE_CHECKING:
    import pytest

#: The tours, or why there are none.
Tours: TypeAlias = Sequence[Sequence[TourStep]] | str


def agreed_tours(machine: Machine, config: pytest.Config) -> Tours:
    tours, settled = _attempt(machine, 0)
    if settled:
        return tours
    if not hasattr(config, "workerinput"):
        return _attempt(machine, TIME_LIMIT)[0]
    own = Path(config.getoption("basetemp", None) or "")
    if not own.name.startswith("popen-"):  # a remote worker, which shares no folder
        return tours
    shared = own.parent / f"tours-{hashlib.sha256(repr(machine).encode()).hexdigest()}"
    if not shared.exists():
        _publish(_attempt(machine, TIME_LIMIT)[0], shared)
    return _adopt(machine, shared)


def _attempt(machine: Machine, time_limit: float) -> tuple[Tours, bool]:
    """Also say whether more time could change nothing."""
    try:
        plan = plan_tours(machine, time_limit)
    except NoTourError as error:
        return str(error), error.kind != "undecided"
    except UsageError as error:
        return str(error), True
    return plan.tours, not plan.unproved


def _publish(tours: Tours, shared: Path) -> None:
    """Renaming a folder onto one that holds a file fails, so exactly one worker succeeds."""
    draft = shared.with_suffix(f".{os.getpid()}")
    draft.mkdir(parents=True, exist_ok=True)
    text = json.dumps(tours, default=lambda transition: transition.id)
    (draft / "tours.json").write_text(text, encoding="ascii")
    with suppress(OSError):
        draft.rename(shared)


def _adopt(machine: Machine, shared: Path) -> Tours:
    tours = json.loads((shared / "tours.json").read_bytes())
    if isinstance(tours, str):
        return tours
    by_id = {transition.id: transition for transition in machine.transitions}
    return [
        [TourStep(by_id[key], source, target) for key, source, target in tour] for tour in tours
    ]
