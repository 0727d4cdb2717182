"""Tell a stopwatch from a calendar.

What a stopwatch or a time stamp shows of the clock, it shows at any other time, so two runs find
it. What rests on the hour or the weekday takes many.
"""

from __future__ import annotations

import dis
import sysconfig
from functools import cache
from pathlib import Path
from types import CodeType

#: Built-in functions that make a date of the seconds which `time.time` gave.
CALENDAR = frozenset({"today", "fromtimestamp", "utcfromtimestamp"})
_STANDARD = sysconfig.get_path("stdlib")
_OURS = str(Path(__file__).parents[2])


@cache
def may_work_out_a_date(code: CodeType, is_goal: bool) -> bool:
    """By arithmetic on seconds. Only in a goal does `timedelta` count: event loops all name it."""
    path = code.co_filename
    is_standard = path.startswith((_STANDARD, "<")) and "site-packages" not in path
    if not is_goal and (is_standard or path.startswith(_OURS)):
        return False
    steps = dis.get_instructions(code)
    signs = {step.argrepr.rstrip("=") for step in steps if step.opname == "BINARY_OP"}
    formats = any(type(text) is str and "%" in text for text in code.co_consts)
    names = {"divmod", "timedelta"} if is_goal else {"divmod"}
    return "//" in signs or ("%" in signs and not formats) or not names.isdisjoint(code.co_names)
