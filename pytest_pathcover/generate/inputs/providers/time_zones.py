"""Named time zones."""

from ...terms.nodes import Call, Term, call
from ..provider import ClassProvider, Source
from ..shapes import Shape

_ZONE = "zoneinfo", "ZoneInfo"
_KEYS = "Europe/Paris", "America/New_York", "Asia/Kolkata", "Australia/Sydney", "UTC"


class NamedZones(ClassProvider):
    classes = (_ZONE,)  # what it serves
    varies = (_ZONE,)  # whose calls `vary` is given

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        named = [text for text in source.scalars.near.strings if "/" in text.strip("/")]
        return call(*_ZONE, source.random.choice([*_KEYS, *named]))

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        return self.make(shape, source, depth)  # a changed key would name no zone
