"""Tell whether a run that went well owes that to an accident.

`except Exception` catches the TypeError of a wrong argument as readily as the failure that it was
written for. A test of that pins the order of two statements and no behaviour. A handler that names
TypeError or AttributeError is the code's own check of its input, and may be tested as one.
"""

from __future__ import annotations

import re
from functools import cache

from ..sandbox.incidents import Incident, incidents_in
from ..sandbox.runner import Ending, Run, Runner
from ..terms.nodes import Attribute, Program, last_name, main_call
from .ranking import is_ill_typed

_BROAD = re.compile(r"except\W*$|.*\b(Base)?Exception\b")
_PYTHONS_WORDS = re.compile(r"^exceptions must derive from|^'\w+' object has no attribute")
_SUPPRESS = re.compile(r"suppress\([^)]*\b(Base)?Exception\b")


class Accidents:
    def __init__(self, runner: Runner) -> None:
        self._runner, self._loader = runner, runner.loader
        self._broad_handlers = cache(self._find_broad_handlers)

    def behind(self, program: Program, run: Run, rank: int) -> str:
        """Why the run cannot be a test, or "". This may run the program again."""
        if run.ending is Ending.REJECTED and is_ill_typed(rank):
            return "takes an argument of the wrong type, which a library happens to reject"
        if run.ending is Ending.RAISED and _is_pythons_own(program, run.error):
            return f"ends in an accidental {type(run.error).__name__}"
        parts = self._loader.split(run.hits)
        catchers = {goal for goal, own in parts if own & self._broad_handlers(goal)}
        if not catchers:
            return ""
        self._runner.restore()
        with incidents_in(self._loader.paths) as incidents:
            self._runner.run(program)
        for incident in incidents:
            if self._loader.goal_of(incident.code) in catchers and self._is_chance(incident, rank):
                return f"rests on an accidental {type(incident.error).__name__} that is swallowed"
        return ""

    def _is_chance(self, incident: Incident, rank: int) -> bool:
        if incident.is_deliberate and incident.origin in self._loader.paths:
            return False
        if isinstance(incident.error, AttributeError):  # even a mock's or a proxy's
            return True
        if isinstance(incident.error, TypeError):
            return not incident.is_deliberate or is_ill_typed(rank)
        return not incident.is_deliberate and is_ill_typed(rank)

    def _find_broad_handlers(self, index: int) -> int:
        goal = self._loader.job.goals[index]
        lines = self._loader.job.files[goal.file].source.splitlines()
        body = b"\n".join(lines[goal.graph.line - 1 : goal.graph.end_line])
        if _SUPPRESS.search(body.decode(errors="replace")):
            return goal.own(-1)  # no edge shows that it swallowed something
        edges = enumerate(goal.graph.edges)
        return sum(
            {goal.bit(n) for n, e in edges if e.outcome == "caught" and _BROAD.match(e.code)}
        )


def _is_pythons_own(program: Program, error: BaseException | None) -> bool:
    """Does a `raise` statement only pass on that an object is not what the code took it for?"""
    if type(error) not in (TypeError, AttributeError) or error is None:
        return False
    main = main_call(program)
    is_asked = isinstance(main, Attribute) or last_name(main.ref).endswith(
        ("attr__", "attribute__")
    )
    said = error.args[0] if error.args and type(error.args[0]) is str else ""
    return bool(_PYTHONS_WORDS.search(said)) and not is_asked
