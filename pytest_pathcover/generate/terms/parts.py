"""The objects inside a result, each with a term that leads to it."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import islice
from typing import Any

from .nodes import SCALARS, Node, attribute, item

_MAX_PARTS = 60


def public_fields(value: Any) -> dict[str, Any]:
    names = [*getattr(value, "__dict__", ())]
    for base in type(value).__mro__:
        slots = vars(base).get("__slots__", ())
        names += [slots] if isinstance(slots, str) else slots
    public = [name for name in names if isinstance(name, str) and name.isidentifier()]
    return {n: getattr(value, n) for n in public if n[0] != "_" and hasattr(value, n)}


def parts_of(term: Node, whole: Any, classes: Container[type]) -> Iterator[tuple[Node, Any]]:
    """Nearest first. Looks into lists, tuples and instances of `classes`, so it runs user code."""
    queue, seen = [(term, whole)], set()
    for way, value in islice(queue, _MAX_PARTS):
        if id(value) in seen:
            continue
        seen.add(id(value))
        yield way, value
        if type(value) in (list, tuple):
            queue += [(item(way, index), part) for index, part in enumerate(value[:12])]
        elif type(value) in classes:
            fields = public_fields(value).items()
            queue += [(attribute(way, n), v) for n, v in fields if type(v) not in SCALARS]
            if isinstance(value, dict):
                keys = [key for key in islice(value, 6) if type(key) is str]
                queue += [(item(way, key), value[key]) for key in keys]
