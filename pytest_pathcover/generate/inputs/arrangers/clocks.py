"""Stop the clock for a function that decides something by the hour or the date."""

from __future__ import annotations

from ...terms.clocks import StoppedClock
from ...terms.nodes import Keyword, Name, Program
from ...terms.stand_ins import Patch
from ..arranger import Arranger
from ..clock_uses import clock_uses
from ..frameworks.project import called_goals
from ..provider import Source
from ..providers.clocks import at_some_moment
from .patches import with_patch


class Clocks(Arranger):
    library = "datetime"

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        for aimed in (goal, *called_goals(program, source.catalog)):
            for use in clock_uses(source.catalog, aimed):
                module, owner = use.wrapped
                real = [
                    Keyword(n, Name((module, f"{owner}.{n}".lstrip(".")))) for n in use.constants
                ]
                clock = at_some_moment(StoppedClock(use.wrapped, tuple(real)), use.readers, source)
                program = with_patch(program, Patch(use.target, (clock,))) or program
        return program

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        stopped = self.begin(program, goal, source)
        return None if stopped is program else stopped
