"""A model as a reader finds it, before its names are unique and its start is settled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...errors import UsageError
from ..machine import Machine, Transition, check_size, did_you_mean, listed
from ..scripts.tree import Rule, Script
from .fields import Fields
from .rules import EdgeScripts, Scripts

#: The key of the state before a start transition that has no source.
OUTSIDE = object()


class _State(NamedTuple):
    name: str
    id: str


class _Edge(NamedTuple):
    source: Hashable
    target: Hashable
    #: Its ends are not named yet, and its id may be empty.
    transition: Transition


class Draft:
    """A reader knows each state by a key of its own choice, and each transition by its index."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.notes: list[str] = []
        self.start: Hashable | None = None
        #: The transition that opens every tour. It goes before `start`.
        self.first: int | None = None
        self.scripts = Scripts()
        #: Which vertex of `start` tours begin in, if it has several.
        self.start_vertex: Hashable | None = None
        self._edge_scripts: list[EdgeScripts] = []
        self._states: dict[Hashable, _State] = {OUTSIDE: _State("(outside)", "")}
        self._edges: list[_Edge] = []
        self._ids: set[str] = set()

    def add_state(self, key: Hashable, name: str, id: str = "") -> None:
        self._states.setdefault(key, _State(name or id, id))

    def add_transition(
        self, source: Hashable, target: Hashable, fields: Fields, scripts: EdgeScripts
    ) -> int:
        check_size(len(self._edges) + 1, self.name)
        transition = fields.transition()
        if transition.id and transition.id in self._ids:
            raise UsageError(f"{fields.place}: the id {transition.id!r} is used twice")
        self._ids.add(transition.id)
        self._edges.append(_Edge(source, target, transition))
        self._edge_scripts.append(scripts)
        self.add_initial(fields)
        return len(self._edges) - 1

    def add_initial(self, fields: Fields, name: str = "init") -> None:
        if text := fields.values.get(name):
            self.scripts.initial.append(Script(text, f"{fields.place}: the initial action"))

    def leave_out(self, why: str, names: Sequence[str]) -> None:
        if names:
            self.notes.append(f"left out, {why}: {listed(names)}")

    def open_with_only_exit(self) -> None:
        """The start is a mere marker if one plain transition leaves it and none enters."""
        touching = [n for n, edge in enumerate(self._edges) if self.start in edge[:2]]
        if len(touching) == 1:
            _, target, only = self._edges[touching[0]]
            if target != self.start and (only.at_least, only.at_most, only.two_way) == (
                1,
                None,
                False,
            ):
                self.first = touching[0]

    def finish(self, start: str | None, ignore_guards: bool) -> Machine:
        if not self._edges:
            raise UsageError(f"{self.name}: the model has no transitions")
        check_size(len(self._edges), self.name, any(e.transition.two_way for e in self._edges))
        names = self._state_names()
        transitions = _with_ids(
            [replace(t, source=names[tail], target=names[head]) for tail, head, t in self._edges]
        )
        if start is not None:
            self._choose_start(start, names, transitions)
        if self.first is None and self.start is None:
            raise UsageError(f"{self.name}: the model names no start; give one with --start")
        setup = Rule()
        if not ignore_guards and any(transition.guard for transition in transitions):
            transitions, setup = self._with_rules(transitions)
        first = None if self.first is None else transitions[self.first]
        spare = {t for t in transitions if t.source == names[OUTSIDE] and t is not first}
        self.leave_out("as tours start elsewhere", [t.label for t in transitions if t in spare])
        transitions = [t for t in transitions if t not in spare]
        return Machine(
            name=self.name,
            start=first.target if first else names[self.start],
            transitions=tuple(transitions),
            first=first,
            notes=tuple(self.notes),
            setup=setup,
        )

    def _state_names(self) -> dict[Hashable, str]:
        uses = Counter(state.name for state in self._states.values())
        names = [
            f"{name} ({id})" if uses[name] > 1 and id else name
            for name, id in self._states.values()
        ]
        return dict(zip(self._states, _numbered(names), strict=True))

    def _choose_start(
        self, wanted: str, names: dict[Hashable, str], transitions: list[Transition]
    ) -> None:
        states = {key: state for key, state in self._states.items() if key is not OUTSIDE}
        keys = [key for key in states if names[key] == wanted]
        keys = keys or [key for key, state in states.items() if wanted in state]
        if len(keys) > 1:
            choices = listed([names[key] for key in keys])
            raise UsageError(f"{self.name}: --start {wanted} could be any of {choices}")
        openings = {t.id: n for n, t in enumerate(transitions) if t.source == names[OUTSIDE]}
        if not keys and wanted not in openings:
            hint = did_you_mean(wanted, [names[key] for key in states])
            raise UsageError(f"{self.name} has no state {wanted!r}{hint}")
        if self.first is not None and keys and keys[0] != self._edges[self.first].source:
            self._strand_first(transitions, names[OUTSIDE])
        if not keys or keys[0] != self.start:
            self.start_vertex = None
        self.start, self.first = (keys[0], None) if keys else (None, openings[wanted])

    def _strand_first(self, transitions: list[Transition], outside: str) -> None:
        """A start marker that nothing leads to is outside the model once tours start elsewhere."""
        assert self.first is not None
        first = transitions[self.first]
        if all(transition.target != first.source for transition in transitions):
            transitions[self.first] = replace(first, source=outside)

    def _with_rules(self, transitions: list[Transition]) -> tuple[list[Transition], Rule]:
        """Also return the rule that sets up a tour."""
        rules, ruled = self.scripts.compile(), []
        for transition, scripts in zip(transitions, self._edge_scripts, strict=True):
            if transition.two_way and rules.acts_at_ends(scripts):
                raise UsageError(
                    f"{scripts.place}: {transition.label} is two-way and touches a vertex that "
                    "has actions; draw an edge for each direction"
                )
            rule = rules.of_edge(transition.label, transition.guard, scripts)
            ruled.append(replace(transition, rule=rule))
        if self.first is not None:
            return ruled, rules.setup(self._edge_scripts[self.first].source, is_entered=False)
        vertex = self.start_vertex or self.scripts.first_vertex(self.start)
        return ruled, rules.setup(vertex, is_entered=True)


def _with_ids(transitions: list[Transition]) -> list[Transition]:
    """A transition without an id goes by its name, or else by its ends."""
    uses = Counter(t.name for t in transitions)
    given = {t.id for t in transitions if t.id}

    def invent(t: Transition) -> str:
        route = f"{t.source}->{t.target}"
        return route if not t.name else t.name if uses[t.name] == 1 else f"{t.name}[{route}]"

    invented = iter(_numbered([invent(t) for t in transitions if not t.id], given))
    return [t if t.id else replace(t, id=next(invented)) for t in transitions]


def _numbered(names: list[str], reserved: set[str] | None = None) -> list[str]:
    """Make the names unique, with #2, #3 and so on."""
    taken, unique = set(reserved or ()), []
    repeats: Counter[str] = Counter()
    for name in names:
        candidate = name
        while candidate in taken:
            repeats[name] += 1
            candidate = f"{name}#{repeats[name] + 1}"
        taken.add(candidate)
        unique.append(candidate)
    return unique
