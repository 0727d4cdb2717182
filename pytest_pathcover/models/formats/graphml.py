"""GraphML: plain, as networkx writes it, or drawn in yEd with GraphWalker's labels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from itertools import product

from ...errors import UsageError
from ..machine import listed
from ..scripts.tree import Script
from .draft import Draft
from .fields import Fields, field_name, is_own_name
from .labels import BLOCKED, SHARED, read_edge_label, read_node_label
from .rules import EdgeScripts, looks_like_action
from .xml_tree import Element, parse_xml


def _label(element: Element, values: dict[str, str]) -> str:
    """The text that yEd shows on a node or an edge, or else its name, on one line."""
    drawn = " ".join(
        part.text or part.attributes.get("Text", "")
        for data in element.find("data")
        for part in data.descendants()
        if part.tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text")
    )
    return " ".join(drawn.split() or values.get("name", "").split())


def read_graphml(data: bytes, draft: Draft) -> None:
    root = parse_xml(data, draft.name)
    graphs = root.find("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise UsageError(f"{draft.name}: expected <graphml> with exactly one <graph> in it")
    _Reader(draft, root).read(graphs[0])


class _Reader:
    def __init__(self, draft: Draft, root: Element) -> None:
        self._draft = draft
        self._fields: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        #: The state of each node, by its id. A blocked node has none.
        self._states: dict[str, Hashable | None] = {}
        self._marked: list[str] = []
        self._called_start: list[str] = []
        self._blocked: list[str] = []
        self._has_ids = True
        #: The name of each attribute, by the id of its key.
        self._headings: dict[str, str] = {}
        self._unread: dict[str, None] = {}
        for key in root.find("key"):
            id = key.attributes.get("id", "")
            if "yfiles.type" not in key.attributes:
                self._headings[id] = key.attributes.get("attr.name", id)
            if name := field_name(self._headings.get(id, "")):
                self._fields[id] = name
                for tag, default in product(self._defaults, key.find("default")):
                    if key.attributes.get("for", "all") in (tag, "all"):
                        self._defaults[tag][name] = default.text

    def read(self, top: Element) -> None:
        """yEd nests a graph in each group; their nodes and edges all belong to the model."""
        graphs = [top, *(element for element in top.descendants() if element.tag == "graph")]
        for name in "init", "actions":
            self._draft.add_initial(Fields(self._values(top), self._place(top)), name)
        for graph in graphs:
            if hyperedges := graph.find("hyperedge"):
                raise UsageError(f"{self._place(hyperedges[0])}: a hyperedge is no transition")
            for node in graph.find("node"):
                self._read_node(node)
        # networkx gives the edges of a multigraph their keys as ids, which repeat.
        ids = Counter(e.attributes.get("id", "") for graph in graphs for e in graph.find("edge"))
        self._has_ids = all(uses == 1 for id, uses in ids.items() if id)
        sources = [
            self._read_edge(edge, graph.attributes.get("edgedefault") != "undirected")
            for graph in graphs
            for edge in graph.find("edge")
        ]
        self._draft.leave_out("as blocked", self._blocked)
        self._draft.leave_out("as edge attributes with no meaning here", list(self._unread))
        self._settle_start(top, set(sources))

    def _read_node(self, node: Element) -> None:
        id, fields = node.attributes.get("id", ""), Fields(self._values(node), self._place(node))
        if not id or id in self._states:
            raise UsageError(f"{fields.place}: every node needs an id of its own")
        label = _label(node, fields.values)
        if BLOCKED.search(label):
            self._states[id] = None
            return
        shared = SHARED.search(label)
        self._states[id] = shared[1] if shared else (id,)
        name, initial, actions = read_node_label(label)
        self._draft.add_state(self._states[id], name, id)
        place, scripts = f"{fields.place}: {name or id}: the action", self._draft.scripts
        scripts.initial += [
            Script(text, place) for text in (initial, fields.values.get("init", ""))
        ]
        arrival = [Script(text, place) for text in (actions, fields.values.get("actions", ""))]
        scripts.add_vertex(id, self._states[id], arrival)
        if fields.flag("start", False):
            self._marked.append(id)
        elif (name or id).lower() == "start":
            self._called_start.append(id)

    def _read_edge(self, edge: Element, directed: bool) -> Hashable | None:
        """Return its source, unless it is blocked."""
        ends = [edge.attributes.get(end, "") for end in ("source", "target")]
        for end in ends:
            if end not in self._states:
                raise UsageError(f"{self._place(edge)}: there is no node {end!r}")
        values = {"directed": edge.attributes.get("directed", str(directed))} | self._values(edge)
        label = _label(edge, values)
        name, guard, actions = read_edge_label(label)
        values |= {"name": name, "guard": values.get("guard") or guard}
        values.setdefault("id", edge.attributes.get("id", "") if self._has_ids else "")
        source, target = (self._states[end] for end in ends)
        if BLOCKED.search(label) or source is None or target is None:
            self._blocked.append(values["id"] or "->".join(ends))
            return None
        texts = [actions, values.get("actions", ""), *self._action_attribute(edge)]
        scripts = EdgeScripts(self._place(edge), "", texts, *ends)
        self._draft.add_transition(source, target, Fields(values, self._place(edge)), scripts)
        return source

    def _action_attribute(self, edge: Element) -> list[str]:
        """An attribute called "action" may hold a name, a whole label or actions."""
        return [
            data.text.strip()
            for data in edge.find("data")
            if self._headings.get(data.attributes.get("key", ""), "").lower() == "action"
            if looks_like_action(data.text.partition("[")[0].partition("/ ")[0])
        ]

    def _settle_start(self, top: Element, sources: set[Hashable | None]) -> None:
        named = self._values(top).get("start")
        if named and not self._states.get(named):
            raise UsageError(f"{self._place(top)}: there is no node {named!r} to start from")
        starts = [named] if named else self._marked or self._called_start
        if len(starts) > 1:
            self._draft.notes.append(
                f"of several starts, the default is the first: {listed(starts)}"
            )
        if starts:
            self._draft.start, self._draft.start_vertex = self._states[starts[0]], starts[0]
            if starts is self._called_start:
                self._draft.open_with_only_exit()
        else:
            leavable = (state for state in self._states.values() if state and state in sources)
            self._draft.start = next(leavable, None)

    def _values(self, element: Element) -> dict[str, str]:
        """A field's own name goes before its other spellings: `cost` before `weight`."""
        texts = {
            key: data.text
            for data in element.find("data")
            if (key := data.attributes.get("key", "")) in self._headings and data.text.strip()
        }
        given: dict[str, str] = {}
        for key in sorted(texts, key=lambda key: not is_own_name(self._headings[key])):
            name = self._fields.get(key)
            is_read = name is not None and given.setdefault(name, texts[key]) == texts[key]
            is_read |= self._headings[key].lower() == "action" and looks_like_action(texts[key])
            if not is_read and element.tag == "edge":
                self._unread[repr(self._headings[key])] = None
        return self._defaults[element.tag] | given

    def _place(self, element: Element) -> str:
        return f"{self._draft.name}:{element.line}"
