"""The moment at which a stopped clock stands."""

from __future__ import annotations

from collections.abc import Mapping

from ...terms.clocks import StoppedClock
from ...terms.nodes import Call, Keyword, Name, Ref, Term, call, keyword_of
from ...terms.trees import children_of
from ..provider import Provider, Source
from ..shapes import Shape

_YEARS = (2024, 2024, 2024, 2025, 2000, 2050)
_CREDIBLE_YEARS = range(1970, 2101)
_UTC = Name(("datetime", "timezone.utc"))


class StoppedClocks(Provider):
    """It only varies them. No parameter asks for one."""

    varies = (StoppedClock,)

    def serves(self, shape: Shape) -> bool:
        return False

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        raise LookupError("an arranger makes a stopped clock")

    def vary(self, term: StoppedClock, shape: Shape, source: Source, depth: int) -> Term:
        moments = {name: v for name, v in term.settings.items() if isinstance(v, Call)}
        zoned = {name: "tzinfo" in map(keyword_of, v.children) for name, v in moments.items()}
        return at_some_moment(term, zoned, source)


def at_some_moment(
    clock: StoppedClock, readers: Mapping[str, bool], source: Source
) -> StoppedClock:
    """All its `readers` give the same one. Each comes with whether it is asked for a time zone."""
    random = source.random
    day = random.choice(_YEARS), random.randint(1, 12), random.randint(1, 28)
    time = random.randrange(24), random.choice((0, 30))
    kept = [child for child in clock.children if keyword_of(child) not in readers]
    for name, has_zone in readers.items():
        zone = {"tzinfo": _UTC} if has_zone else {}
        moment = (
            call("datetime", "date", *day)
            if _class_asked(clock, name) == "date"
            else call("datetime", "datetime", *day, *time, **zone)
        )
        kept.append(Keyword(name, moment))
    return clock.having(*kept)


def is_true_clock(clock: StoppedClock) -> bool:
    """Is each answer a moment of the right class, and each constant the real one?"""
    module, owner = clock.ref
    return any(isinstance(value, Call) for value in clock.settings.values()) and all(
        value == Name((module, f"{owner}.{name}".lstrip(".")))
        or _is_present(value, (module, _class_asked(clock, name)))
        for name, value in clock.settings.items()
    )


def _is_present(moment: Term, kind: Ref) -> bool:
    """Could a clock show it?"""
    is_made = isinstance(moment, Call) and moment.ref == kind and bool(moment.children)
    return is_made and children_of(moment)[0] in _CREDIBLE_YEARS


def _class_asked(clock: StoppedClock, reader: str) -> str:
    return clock.ref[1] or reader.partition(".")[0]
