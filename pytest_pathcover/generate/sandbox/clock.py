"""A wall clock that can be moved, to show which results depend on the time."""

from __future__ import annotations

import datetime as dt
import gc
import sys
import time
from typing import Any

_HOUR, _DAY = 3600, 86400
#: Between them they change the second, the hour, the weekday, the month and the year. The farthest
#: and the nearest come first, since a slow call may get only those.
SHIFTS = tuple(
    days * _DAY + hours * _HOUR + 433 * hours
    for days, hours in [(7305, 21), (1, 3), (37, 6), (101, 9), (200, 12), (299, 15), (370, 18)]
)


class Clock:
    def __init__(self) -> None:
        self.shift = 0
        self.was_read = False
        #: It was read as a date or a time of day, and not only as seconds.
        self.gave_date = False

    def install(self) -> None:
        """Call this before user code can import the real functions by name."""
        real_time, strftime = time.time, time.strftime

        def now() -> float:
            self.was_read = True
            return real_time() + self.shift

        def for_date(seconds: float | None = None) -> float:
            self.gave_date = True
            return now() if seconds is None else seconds

        def defaulting_to_now(function: Any) -> Any:
            return lambda seconds=None: function(for_date(seconds))

        replacements = {
            "time": now,
            "time_ns": lambda: int(now() * 1e9),
            "strftime": lambda form, moment=None: strftime(form, moment or time.localtime()),
            **{n: defaulting_to_now(getattr(time, n)) for n in ("localtime", "gmtime", "ctime")},
        }
        for name, function in replacements.items():
            setattr(time, name, staticmethod(function))  # like a built-in, it must not bind
        # `date.today` asks `time.time`, but these two ask the system. A subclass in the place of
        # `datetime` would change what `isinstance` and `type` say, so the class itself is changed.
        (methods,) = gc.get_referents(vars(dt.datetime))
        methods["now"] = classmethod(lambda cls, tz=None: cls.fromtimestamp(for_date(), tz))
        methods["utcnow"] = classmethod(lambda cls: cls.now(dt.UTC).replace(tzinfo=None))
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
