"""What a function looks up in the things that it is given, and what it compares that with.

A request, a data frame or the environment can hold anything, so only the code can say what to put
in: `request.args.get("size", type=int) > 50` asks for a key `size`, with a number near 50.
`reader.py` fills these records in.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..terms.nodes import Scalar

#: The name of the reading of whatever was parsed from JSON, TOML or YAML.
PARSED = "<parsed>"


@dataclass(eq=False)
class Reading:
    """All that the code does with one value. A method and its result are one reading."""

    attributes: defaultdict[str, Reading] = field(default_factory=lambda: defaultdict(Reading))
    keys: defaultdict[str, Reading] = field(default_factory=lambda: defaultdict(Reading))
    #: Its items, if it is looped over.
    each: Reading | None = None
    #: Constants that it is compared with or defaults to, and texts that are looked for in it.
    values: list[Scalar] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)
    is_number: bool = False
    #: Rows are grouped by it.
    is_label: bool = False

    def part(self, *names: str) -> Reading:
        """The attributes of these names, as one."""
        return merged([self.attributes[name] for name in names if name in self.attributes])

    def items(self) -> Reading:
        self.each = self.each or Reading()
        return self.each


def merged(readings: list[Reading]) -> Reading:
    if len(readings) == 1:
        return readings[0]
    whole = Reading(is_number=any(reading.is_number for reading in readings))
    for reading in readings:
        whole.values += reading.values
        whole.pieces += reading.pieces
        whole.is_label |= reading.is_label
        whole.each = whole.each or reading.each
    for name in dict.fromkeys(name for r in readings for name in r.attributes):
        whole.attributes[name] = merged(
            [r.attributes[name] for r in readings if name in r.attributes]
        )
    for name in dict.fromkeys(name for r in readings for name in r.keys):
        whole.keys[name] = merged([r.keys[name] for r in readings if name in r.keys])
    return whole


class Readings:
    """Those of a function and of what it calls. They form a tree, below the variables' names."""

    def __init__(self) -> None:
        self.root = Reading()
        #: By a keyword's name, the constants that were passed for it.
        self.keywords = self.root.attributes["<keywords>"].attributes
        #: The global objects that are mentioned, by their `id`.
        self.objects: dict[int, Any] = {}
        self.calls_followed = 0
        self._named: dict[str, Reading] = {}

    def named(self, name: str) -> Reading:
        """Every variable, attribute and key of this name as one: `request` is `self.request`."""
        if name not in self._named:
            self._named[name] = merged(self._by_name.get(name, []))
        return self._named[name]

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    @functools.cached_property
    def keys(self) -> list[str]:
        """All that are looked up anywhere."""
        return list(dict.fromkeys(key for _, part in _below(self.root) for key in part.keys))

    @functools.cached_property
    def _by_name(self) -> dict[str, list[Reading]]:
        found = defaultdict(list)
        for name, reading in _below(self.root):
            found[name].append(reading)
        return dict(found)


def _below(reading: Reading) -> Iterator[tuple[str, Reading]]:
    each = [("", reading.each)] if reading.each else []
    for name, part in (*reading.attributes.items(), *reading.keys.items(), *each):
        yield name, part
        yield from _below(part)
