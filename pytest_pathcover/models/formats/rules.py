"""The guards and actions of a model's file, from their text to the rules of its transitions."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..scripts.javascript import parse_actions, parse_guard
from ..scripts.tree import Actions, Rule, Script, Vertex

_ASSIGNS = re.compile(r"\w\s*([-+*/%]?=(?!=)|\+\+|--)|(\+\+|--)\s*[^\W\d]")


def looks_like_action(text: str) -> bool:
    """For the places where a text may also be a name."""
    return _ASSIGNS.search(text) is not None


class EdgeScripts(NamedTuple):
    place: str
    scope: str
    actions: Sequence[str]
    #: The keys of its vertices. Several vertices may be one state.
    source: Hashable
    target: Hashable


@dataclass
class Scripts:
    """Nothing is parsed until the model is known to have a guard, as only guards give it effect."""

    #: They run before each tour.
    initial: list[Script] = field(default_factory=list)
    _states: dict[Hashable, Hashable] = field(default_factory=dict)
    _actions: dict[Hashable, list[Script]] = field(default_factory=dict)

    def add_vertex(self, key: Hashable, state: Hashable, actions: Sequence[Script]) -> None:
        self._states[key], self._actions[key] = state, list(actions)

    def first_vertex(self, state: Hashable) -> Hashable:
        return next((key for key, own in self._states.items() if own == state), None)

    def compile(self) -> Rules:
        actions = {key: _parsed(scripts) for key, scripts in self._actions.items()}
        members = defaultdict(list)
        for key, state in self._states.items():
            members[state].append(key)
        shared = [keys for keys in members.values() if keys[1:] and any(map(actions.get, keys))]
        numbers = {key: n for n, key in enumerate((key for keys in shared for key in keys), 1)}
        return Rules(_parsed(self.initial), actions, numbers)


class Rules(NamedTuple):
    initial: Actions
    vertex_actions: dict[Hashable, Actions]
    #: Of the vertices that a run must tell from the others of their state.
    numbers: dict[Hashable, int]

    def setup(self, vertex: Hashable, is_entered: bool) -> Rule:
        """A tour that opens with a transition does not enter the vertex before that."""
        arrival = self.vertex_actions.get(vertex, ()) if is_entered else ()
        return Rule(actions=self.initial + arrival, enters=self.numbers.get(vertex, 0))

    def of_edge(self, label: str, guard: str, edge: EdgeScripts) -> Rule:
        def script(text: str, role: str) -> Script:
            return Script(text, f"{edge.place}: {label}: {role}", edge.scope)

        source = self.numbers.get(edge.source)
        return Rule(
            guard=parse_guard(script(guard, "the guard")) if guard else None,
            actions=_parsed(script(text, "the action") for text in edge.actions)
            + self.vertex_actions.get(edge.target, ()),
            leaves=Vertex(source, self.vertex_actions[edge.source]) if source else None,
            enters=self.numbers.get(edge.target, 0),
        )

    def acts_at_ends(self, edge: EdgeScripts) -> bool:
        return any(self.vertex_actions.get(end) or end in self.numbers for end in edge[-2:])


def _parsed(scripts: Iterable[Script]) -> Actions:
    return tuple(action for script in scripts for action in parse_actions(script))
