"""What `refresh` changed in the generated tests, for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..generate.parent.refresh import Refreshed
from .screen import Screen


def render_refreshed(refreshed: Refreshed, screen: Screen) -> str:
    """Every change is shown, however many: each is one that the user has to agree with."""
    return screen.statements(_lines(refreshed))


def _lines(refreshed: Refreshed) -> Iterator[str]:
    path = None
    for change in refreshed.changes:
        if change.path != path:
            path = change.path
            yield path
        yield f"  {change.action} {change.subject}" + f": {change.reason}" * bool(change.reason)
        yield from (f"    - {line}" for line in change.old)
        yield from (f"    + {line}" for line in change.new)
    yield from (f"note: {note}" for note in dict.fromkeys(refreshed.notes))
    yield from (f"rewrote {name}" for name in refreshed.written)
    yield from (f"removed {name}, which had no test left" for name in refreshed.removed)
    tests = Counter(c.action for c in refreshed.changes if c.subject.startswith("test"))
    words = {"updated": "updated", "dropped": "dropped", "left": "left failing"}
    counts = ", ".join(
        f"{tests[action]:,} {word}" for action, word in words.items() if tests[action]
    )
    yield f"REFRESHED tests: {counts}" if counts else "REFRESHED no test"
