"""The command line and the time zone, for code that mentions them."""

from __future__ import annotations

from ...sandbox.surroundings import CAN_SET_ZONE, OTHER_ZONES, ZONE_READERS
from ...terms.nodes import After, Argv, Program, TimeZone
from ...terms.trees import contains
from ..arranger import Arranger
from ..provider import Source
from ..shapes import COMMAND_LINE


class CommandLines(Arranger):
    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        if not source.catalog.words(goal).reads_argv or contains(program, Argv):
            return None
        return After((Argv((source.value(COMMAND_LINE),)), program))


class TimeZones(Arranger):
    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        is_read = not ZONE_READERS.isdisjoint(source.catalog.words(goal).attributes)
        if not (CAN_SET_ZONE and is_read) or contains(program, TimeZone):
            return None
        return After((TimeZone(source.random.choice(OTHER_ZONES)), program))
