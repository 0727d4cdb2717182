"""Read the JSON that ``pathcover solve`` takes, and write what it prints, without rounding."""

from __future__ import annotations

import difflib
import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, cast

from .errors import InputError
from .exact import MAX_DIGITS
from .network import Listing
from .values import Edge, Graph, Node

_TOP_KEYS = ("edges", "nodes", "source", "sink", "origin", "supply")
_EDGE_KEYS = ("from", "to", "lower", "upper", "cost", "directed")
_NODE_KEYS = ("id", "lower", "upper", "cost")
_NAME_TYPES = (str, int)
_DIGITS_TO_ZEROS = bytes.maketrans(b"-123456789", b"0" * 10)


class Document:
    """A parsed input. In ``graph``, the key of each edge is its index in ``edges``.

    A node is named by a string or an integer. The optional ``nodes`` lists names, or objects with
    an ``id`` and bounds or a cost.
    """

    def __init__(self, text: str | bytes) -> None:
        self._fields = _fields(_parse(text), "the input", _TOP_KEYS, ("edges",))
        self._nodes: dict[Node, Mapping[str, Any]] = {}
        for index, entry in enumerate(self._list("nodes")):
            place = f"nodes[{index}]"
            row = entry if isinstance(entry, dict) else {"id": entry}
            row = _fields(row, place, _NODE_KEYS, ("id",))
            node = _name(row.pop("id"), place)
            if node in self._nodes:
                raise InputError(f"{place}: node {node!r} is listed twice")
            self._nodes[node] = row
        rows = self._list("edges")
        edges = _edges(rows)
        for node in dict.fromkeys([end for edge in edges for end in edge[:2]]):
            self._nodes.setdefault(node, {})
        # Every solver reads its graph through `Network`, which takes a listing as well.
        self.graph = cast(Graph, Listing(self._nodes, edges, rows, is_directed=True))

    def node(self, key: str) -> Node:
        return _name(self._required(key), repr(key))

    def supply(self) -> dict[Node, object]:
        """The keys of a JSON object are strings, so "7" also names the node 7."""
        supply = self._required("supply")
        if not isinstance(supply, dict):
            raise InputError("'supply' must be an object that maps nodes to amounts")
        numbered = {str(node): node for node in self._nodes if str(node) not in self._nodes}
        return {numbered.get(name, name): amount for name, amount in supply.items()}

    def _required(self, key: str) -> Any:
        if self._fields.get(key) is None:
            raise InputError(f"this problem needs {key!r}")
        return self._fields[key]

    def _list(self, key: str) -> list[Any]:
        entries = self._fields.get(key, [])
        if not isinstance(entries, list):
            raise InputError(f"{key!r} must be a list")
        return entries


def _edges(rows: list[Any]) -> list[Edge]:
    edges: list[Edge] = []
    checked: set[tuple[str, ...]] = set()  # many edges have the same keys
    for index, row in enumerate(rows):
        if type(row) is not dict or tuple(row) not in checked:
            _fields(row, f"edge {index}", _EDGE_KEYS, ("from", "to"))
            checked.add(tuple(row))
        tail, head = row["from"], row["to"]
        if type(tail) not in _NAME_TYPES or type(head) not in _NAME_TYPES:
            for end in "from", "to":
                _name(row[end], f"edge {index}: {end!r}")
        edges.append((tail, head, index))
    return edges


def dumps(value: object) -> str:
    """Write a result as JSON. A fraction is written as its exact decimal."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {dumps(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        if all(type(item) is int for item in value):
            return json.dumps(value)
        return "[" + ", ".join(map(dumps, value)) + "]"
    return _decimal(value) if isinstance(value, Fraction) else json.dumps(value)


def _decimal(value: Fraction) -> str:
    """Decimals that are added, multiplied and halved remain decimals, so this is exact."""
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if scaled.denominator != 1:
        raise ValueError(f"{value} has no exact decimal form")
    whole, part = divmod(abs(scaled.numerator), 10**places)
    return f"{'-' if value < 0 else ''}{whole}.{part:0{places}}".rstrip("0").rstrip(".")


def _parse(text: str | bytes) -> object:
    try:
        return json.loads(
            text.removeprefix("\ufeff") if isinstance(text, str) else text,
            parse_int=_read_integer if _may_hold_long_number(text) else None,
            parse_float=_read_decimal,
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"invalid JSON at {place}: {error.msg}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"invalid {error.encoding} text at byte {error.start}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _may_hold_long_number(text: str | bytes) -> bool:
    """If not, the parser need not call back for each integer. UTF-16 and -32 pad digits with 0."""
    data = text.encode(errors="replace") if isinstance(text, str) else text
    return b"0" * MAX_DIGITS in data.translate(_DIGITS_TO_ZEROS, b"\0")


def _read_integer(digits: str) -> int | Decimal:
    """A long one would take quadratic time as an int, and is refused later, with its place."""
    return int(digits) if len(digits) < MAX_DIGITS else Decimal(digits)


def _read_decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise InputError(f"the number {text[:30]} is out of range") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r} occurs twice in one object")
    return fields


def _fields(
    value: object, place: str, known: tuple[str, ...], required: tuple[str, ...]
) -> dict[str, Any]:
    """The known keys of an object. Other keys are ignored, unless they look like a misspelling."""
    if not isinstance(value, dict):
        raise InputError(f"{place} must be a JSON object")
    for key in required:
        if key not in value:
            raise InputError(f"{place} has no {key!r}")
    for key in value:
        if key not in known:
            unused = [name for name in known if name not in value]
            if close := difflib.get_close_matches(key.lower(), unused, 1, 0.75):
                raise InputError(f"{place} has an unknown key {key!r}; did you mean {close[0]!r}?")
    return {key: value[key] for key in known if key in value}


def _name(value: object, place: str) -> Node:
    if type(value) in _NAME_TYPES:
        return value
    raise InputError(f"{place} must name a node by a string or an integer")
