"""GraphWalker's JSON: several models, joined wherever their vertices have a `sharedState`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

from ...errors import UsageError
from ..machine import check_size, listed
from ..scripts.tree import Script
from .draft import OUTSIDE, Draft
from .fields import Fields
from .rules import EdgeScripts
from .text import decode

_MAX_ELEMENTS = 100_000


class _Element(NamedTuple):
    """A JSON object, and where it is."""

    fields: dict[str, Any]
    place: str

    def text(self, key: str) -> str:
        value = self.fields.get(key)
        if value is not None and not isinstance(value, str):
            raise UsageError(f"{self.place}: {key!r} must be a string")
        return (value or "").strip()

    def children(self, key: str) -> list[_Element]:
        items = self.fields.get(key)
        if items is None:
            return []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise UsageError(f"{self.place}: {key!r} must be a list of objects")
        if len(items) > _MAX_ELEMENTS:
            raise UsageError(f"{self.place}: {key!r} may have at most {_MAX_ELEMENTS:,} entries")
        prefix = self.place + ("." if self.place.endswith("]") else ": ")
        return [_Element(item, f"{prefix}{key}[{index}]") for index, item in enumerate(items)]

    @property
    def actions(self) -> list[str]:
        """What is no text stands as its JSON, to be refused only if actions are read at all."""
        items = self.fields.get("actions") or []
        listing = items if isinstance(items, list) else [items]
        return [item if isinstance(item, str) else json.dumps([item]) for item in listing]

    @property
    def blocked(self) -> bool:
        properties = self.fields.get("properties")
        return isinstance(properties, dict) and properties.get("blocked") in (True, "true")


def read_graphwalker(data: bytes, draft: Draft) -> None:
    document = _parse(decode(data, draft), draft.name)
    if not isinstance(document, dict) or "models" not in document:
        raise UsageError(f"{draft.name} is not a GraphWalker model: it has no list of 'models'")
    models = _Element(document, draft.name).children("models")
    edges = [edge for model in models for edge in model.children("edges")]
    check_size(len(edges), draft.name)
    names = Counter(model.text("name") for model in models)
    reader = _Reader(draft, Counter(edge.text("id") for edge in edges), len(models) > 1)
    for number, model in enumerate(models, 1):
        name = model.text("name")
        reader.read(model, name if name and names[name] == 1 else f"{name or 'model'}#{number}")
    reader.finish()


def _parse(text: str, name: str) -> object:
    try:
        # Numbers stay text: they matter only as ids, and a long one is slow to convert.
        return json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise UsageError(
            f"{name}:{error.lineno}:{error.colno}: invalid JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise UsageError(f"{name}: the JSON is nested too deeply") from None


class _Start(NamedTuple):
    label: str
    state: Hashable | None = None
    transition: int | None = None
    vertex: Hashable | None = None


class _Reader:
    def __init__(self, draft: Draft, edge_ids: Counter[str], several: bool) -> None:
        self._draft, self._edge_ids, self._several = draft, edge_ids, several
        self._blocked: list[str] = []
        self._starts: list[_Start] = []
        self._sourceless: list[_Start] = []

    def read(self, model: _Element, title: str) -> None:
        states = self._read_vertices(model, title)
        wanted = model.text("startElementId")
        start = None
        if states.get(wanted):
            start = _Start(f"{title}/{wanted}", states[wanted], vertex=(title, wanted))
        self._draft.scripts.initial += self._scripts(model, title, title)
        for edge in model.children("edges"):
            index = self._read_edge(edge, title, states)
            if index is not None and wanted and edge.text("id") == wanted:
                start = _Start(f"{title}/{wanted}", transition=index)
        if start:
            self._starts.append(start)
        elif wanted:
            raise UsageError(f"{model.place}: the start element {wanted!r} is missing or blocked")

    def finish(self) -> None:
        draft = self._draft
        draft.leave_out("as blocked", self._blocked)
        if starts := self._starts or self._sourceless:
            _, draft.start, draft.first, draft.start_vertex = starts[0]
            if len(starts) > 1:
                labels = listed([start.label for start in starts])
                draft.notes.append(f"of several starts, the default is the first: {labels}")

    def _read_vertices(self, model: _Element, title: str) -> dict[str, Hashable | None]:
        """The state of each vertex, by its id. A blocked vertex has none."""
        states: dict[str, Hashable | None] = {}
        for vertex in model.children("vertices"):
            id, shared = vertex.text("id"), vertex.text("sharedState")
            if not id or id in states:
                raise UsageError(f"{vertex.place}: every vertex needs an id of its own")
            states[id] = None if vertex.blocked else shared or (title, id)
            if not vertex.blocked:
                full_id = f"{title}/{id}" if self._several else id
                self._draft.add_state(states[id], vertex.text("name"), full_id)
                actions = self._scripts(vertex, vertex.text("name") or id, title)
                self._draft.scripts.add_vertex((title, id), states[id], actions)
        return states

    def _scripts(self, element: _Element, name: str, title: str) -> list[Script]:
        place = f"{element.place}: {name}: the action"
        return [Script(text, place, title * self._several) for text in element.actions]

    def _read_edge(
        self, edge: _Element, title: str, states: dict[str, Hashable | None]
    ) -> int | None:
        id, source, target = map(edge.text, ("id", "sourceVertexId", "targetVertexId"))
        if not target:
            raise UsageError(f"{edge.place}: the edge has no 'targetVertexId'")
        for end in source, target:
            if end and end not in states:
                raise UsageError(f"{edge.place}: its model has no vertex {end!r}")
        if id and self._several and self._edge_ids[id] > 1:
            id = f"{title}/{id}"
        tail, head = states[source] if source else OUTSIDE, states[target]
        if edge.blocked or tail is None or head is None:
            self._blocked.append(id or edge.text("name") or f"{source}->{target}")
            return None
        fields = Fields(
            {"id": id, "name": edge.text("name"), "guard": edge.text("guard")}, edge.place
        )
        ends = (title, source), (title, target)
        scripts = EdgeScripts(edge.place, title * self._several, edge.actions, *ends)
        index = self._draft.add_transition(tail, head, fields, scripts)
        if not source:
            self._sourceless.append(_Start(id, transition=index))
        return index
