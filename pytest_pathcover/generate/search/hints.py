"""Change a program so that a comparison which it reached goes the other way.

Input often reaches a comparison unchanged, or nearly so. So where one operand is found in the
program, the other is put in its place.
"""

from __future__ import annotations

import os
import re
from contextlib import suppress
from itertools import islice
from typing import Any

from ..inputs import regexes
from ..inputs.builder import Builder
from ..inputs.frameworks.file_trees import is_fit_name, moved, something_at
from ..inputs.members import can_stand_in_for, stand_in_for
from ..inputs.scalars import MAX_TEXT
from ..inputs.shapes import ANY, attributes_of, class_of, shape_of
from ..sandbox.roles import role_of
from ..sandbox.spy import GLOB_MATCHERS
from ..terms.from_values import InexpressibleError
from ..terms.nodes import (
    After,
    Display,
    Environ,
    File,
    Folder,
    Keyword,
    ListOf,
    Node,
    Pair,
    Program,
    Term,
    Then,
    TupleOf,
    keyword_of,
    main_call,
    pair,
    preludes,
    with_main_call,
)
from ..terms.stand_ins import ABSENT, unspecified
from ..terms.trees import Place, part_at, replace_at, walk

#: Actions that no watched expression has: a run looked for something that was not there.
MISSING_ATTRIBUTE, MISSING_FILE = "missing attribute", "missing file"

_CONTAINERS: Any = (str, list, tuple, set, frozenset, dict, range, type({}.keys()))
_SAMPLES = {"isdigit": "12", "isdecimal": "12", "isspace": " ", "isupper": "AB", "int": "12"}
_SAMPLES |= {"float": "1.5", "isalpha": "ab", "isalnum": "a1", "islower": "ab"}
#: Two numbers that are further apart are not taken for lengths: the input would be unreadable.
_MAX_LENGTH = 300
#: For the same reason, a list or tuple grows to no more items than this.
_MAX_ITEMS = 40
#: In a program with more parts than this, one that is taken at random is hardly the right one.
_FEW_PARTS = 12
#: The members of a container that are chosen from, since a `range` may be all but endless.
_MAX_OPTIONS = 400

#: How often a pattern's match replaces the subject. Otherwise it is inserted, as `search` allows.
_WHOLE_MATCH = 0.7
#: For `in` on a text: how often the text gets the member. Either side may be the input.
_GROW_TEXT = 0.5
#: For `in`: how often the member becomes one that the container has. That is rarer for a key that
#: is nowhere in the program, since then the dict is more likely the input.
_CHANGE_MEMBER, _CHANGE_FOREIGN_KEY = 0.8, 0.3
#: Where the search is stuck, how often a new key's value is left to become what the code needs.
_LEFT_OPEN = 0.5
#: How often two sequences are equated in one item, since the code may have built them from parts.
_ONE_ITEM = 0.7
#: How often two classes are taken to come from `type(x)`, so that an instance is what changes.
_AS_INSTANCE = 0.7
#: How often a part that shows the very number is changed, and not one that may only bear on it.
_EXACT_PART = 0.8
#: How often a piece that a text already has is taken out, to turn the comparison false.
_REMOVE_PIECE = 0.4
#: How often a piece overwrites and is not inserted, which keeps a length that may be checked.
_OVERWRITE = 0.3
#: How often a word takes the place of a word, and a bracket goes around the text.
_IN_ITS_PLACE = 0.4
_OPENING, _CLOSING = tuple("([{<"), tuple(")]}>")


class Hints:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._random = builder, builder.random
        self._program: Program
        self._parts: list[tuple[Place, Term]] = []

    def apply(self, program: Program, action: str, operands: tuple[Any, ...]) -> Program | None:
        """The operands are the user's objects, so this may run user code and raise."""
        self._program = program
        self._parts = [
            (place, term)
            for place, term in walk(program)
            if place and term is not main_call(program) and not isinstance(term, Keyword | Pair)
        ]
        if isinstance(program, After):
            self._parts = [(place, term) for place, term in self._parts if len(place) > 1]
        with suppress(InexpressibleError):
            return self._dispatch(action, *operands)
        return None

    def _dispatch(self, action: str, first: Any, second: Any = None, *rest: Any) -> Program | None:
        random = self._random
        environment = [o for o in (first, second) if o is os.environ or o is os]
        if environment and type(name := second if first is environment[0] else first) is str:
            is_set = any(isinstance(s, Environ) and s.name == name for s in preludes(self._program))
            is_free = not is_set and name.isidentifier()
            text = self._builder.scalars.token()
            return After((Environ(name, text), self._program)) if is_free else None
        if action == MISSING_FILE:
            return After((something_at(first, self._builder), self._program))
        if action in ("In", "NotIn"):
            return self._membership(first, second)
        if action[0].isupper():
            return self._equate(*random.sample([first, second], 2))
        if action in ("isinstance", "issubclass"):
            kind = random.choice(second) if isinstance(second, tuple) else second
            if action == "issubclass":
                return self._swap(first, self._builder.express(kind))
            shape = ANY if isinstance(first, kind) else shape_of(kind, "builtins")
            return self._swap(first, self._builder.value(shape, 1))
        if action in ("hasattr", "getattr", MISSING_ATTRIBUTE):
            return self._give_attribute(first, second)
        if action in GLOB_MATCHERS:
            name, glob = (second, *rest) if rest else (first, second)  # the module may come first
            return self._equate(glob, random.choice((name, f"*{os.path.splitext(name)[1]}")))
        if action in _SAMPLES:
            return self._equate(first, random.choice((_SAMPLES[action], "x-")))
        if isinstance(first, re.Pattern) or first is re:
            pattern = first if first is not re else re.compile(second)
            subject = [second, *rest][(first is re) + (action == "sub")]
            text = regexes.sample(pattern.pattern, pattern.flags, random)
            return (
                self._equate(subject, text)
                if random.random() < _WHOLE_MATCH
                else self._add(subject, text)
            )
        if isinstance(first, str | bytes) and action != "item":
            piece = random.choice(second) if isinstance(second, tuple) else second or " "
            return self._add(first, piece, action)
        if isinstance(first, dict) or action in ("index", "count"):
            return self._membership(second, first)
        if type(second) is int and action == "item":
            return self._equate(len(first), abs(second) + 1)
        return None

    def _membership(self, member: Any, container: Any) -> Program | None:
        random = self._random
        is_given = any(term == member for _, term in self._parts if type(term) is type(member))
        odds = (
            _CHANGE_FOREIGN_KEY if isinstance(container, dict) and not is_given else _CHANGE_MEMBER
        )
        if isinstance(container, str | bytes) and random.random() < _GROW_TEXT:
            return self._add(container, member)
        if isinstance(container, _CONTAINERS) and container and random.random() < odds:
            options: list[Any] = list(islice(container, _MAX_OPTIONS))
            if isinstance(container, set | frozenset):
                options.sort(key=repr)
            return self._equate(member, random.choice(options))
        term = self._builder.catalog.expresser.express(member)
        wanted = dict if isinstance(container, dict) else type(container)
        places = [
            (p, t) for p, t in self._parts if isinstance(t, Display) and class_of(t) is wanted
        ]
        known = self._builder.pools.by_name.get(term) if type(term) is str else None
        value = random.choice([*(known or ())[:3], True, self._builder.value(ANY, 2)])
        if self._builder.is_stuck and random.random() < _LEFT_OPEN:
            value = unspecified()
        if places:
            place, node = random.choice(places)
            new = pair(term, value) if wanted is dict else term
            return self._put(place, node.having(*node.children, new))
        main = main_call(self._program)
        if wanted is dict and type(term) is str and term.isidentifier():
            entry = self._builder.catalog.entry_of(main)
            is_open = entry and any(p.kind is p.kind.VAR_KEYWORD for p in entry.parameters)
            if is_open:
                others = [c for c in main.children if keyword_of(c) != term]
                return with_main_call(self._program, main.having(*others, Keyword(term, value)))
        return None

    def _equate(self, old: Any, new: Any) -> Program | None:
        random = self._random
        if type(old) in (tuple, list) and type(new) is type(old) and old and new:
            index = random.randrange(min(len(old), len(new)))
            if random.random() < _ONE_ITEM:
                return self._equate(old[index], new[index])
        if type(old) in (int, float) and type(new) in (int, float):
            return self._number(old, new + random.choice((0, 0, 1, -1)))
        if isinstance(old, str) and isinstance(new, str):
            return self._text(str(old), str(new) if old != new else self._builder.scalars.token())
        if type(old) is bytes is type(new):
            return self._text(old.decode("latin-1"), new.decode("latin-1"))
        if isinstance(old, type) and isinstance(new, type) and random.random() < _AS_INSTANCE:
            places = [place for place, term in self._parts if class_of(term) is old]
            value = self._builder.value(shape_of(new, "builtins"), 1)
            return self._put(random.choice(places), value) if places else None
        return self._swap(old, self._builder.catalog.expresser.express(new))

    def _swap(self, old: Any, new: Term) -> Program | None:
        """Replace the part that `old` most likely came from."""
        if not self._parts:
            return None
        if role := role_of(old):
            places = [place for place, term in self._parts if term is role.term]
            return self._put(places[0], new) if places else None
        class_built_by = self._builder.pools.class_built_by
        alike = [(p, t) for p, t in self._parts if class_built_by(t) is type(old)]
        same = [(p, t) for p, t in alike if not isinstance(t, Node) and t == old]
        options = same or alike or (self._parts if len(self._parts) <= _FEW_PARTS else [])
        return self._put(self._random.choice(options)[0], new) if options else None

    def _number(self, old: Any, new: Any) -> Program | None:
        random = self._random
        exact: list[tuple[Place, Term]] = []
        loose: list[tuple[Place, Term]] = []
        grows = type(old) is int is type(new) and new >= 0 and abs(new - old) < _MAX_LENGTH
        for place, term in self._parts:
            if isinstance(term, int | float) and not isinstance(term, bool):
                if term == old or term == -old:
                    exact.append((place, new if term == old else -new))
                else:
                    scaled = term * new / old if old else term
                    options = term + new - old, term - new + old, scaled
                    loose.append((place, type(term)(random.choice(options))))
            elif type(term) is str and len(digits := str(old)) < 20 and digits in term:
                exact.append((place, self._replace_one(term, digits, str(new))))
            if type(term) is str and grows and 0 <= old < 0xD800 > new and chr(old) in term:
                exact.append((place, self._replace_one(term, chr(old), chr(new))))
            if grows and isinstance(term, str | bytes | ListOf | TupleOf):
                size = len(term.children if isinstance(term, Node) else term)
                resized = self._resized(term, max(0, size + new - old))
                (exact if size == old else loose).append((place, resized))
        changes = exact if exact and (not loose or random.random() < _EXACT_PART) else loose
        return self._put(*random.choice(changes)) if changes else None

    def _resized(self, term: Any, size: int) -> Term:
        if isinstance(term, Node):
            items = term.children or (self._builder.value(ANY, 3),)
            return term.having(*(items * size)[: min(size, _MAX_ITEMS)])
        filler = term or ("a" if type(term) is str else b"a")
        longer: str | bytes = term + self._random.choice((filler, filler[-1:])) * size
        return longer[:size]

    def _replace_one(self, text: str, old: str, new: str) -> str:
        found = [match.span() for match in re.finditer(re.escape(old), text, re.IGNORECASE)]
        start, end = self._random.choice(found)
        return text[:start] + new + text[end:]

    def _strings(self) -> list[tuple[Place, str, bool]]:
        return [
            (place, term if isinstance(term, str) else term.decode("latin-1"), type(term) is bytes)
            for place, term in self._parts
            if isinstance(term, str | bytes)
        ]

    def _text(self, old: str, new: str) -> Program | None:
        random, strings = self._random, self._strings()
        if renamed := self._renamed(old, new):
            return renamed
        if not strings:
            return self._swap(old, new)
        holders = [s for s in strings if old and re.search(re.escape(old), s[1], re.IGNORECASE)]
        holders = holders or [s for s in strings if s[1] == old]
        place, text, is_bytes = random.choice(holders or strings)
        if holders:
            text = self._replace_one(text, old, new)
        else:
            cut = random.choice((0, len(text), random.randint(0, len(text))))
            text = random.choice((new, text[:cut] + new + text[cut:], text[:cut] + new))
        text = text[:MAX_TEXT]
        return self._put(place, text.encode("latin-1", errors="replace") if is_bytes else text)

    def _renamed(self, old: str, new: str) -> Program | None:
        """Code that lists a folder compares the names that it finds there."""
        entries = [
            (place, term)
            for place, term in self._parts
            if isinstance(term, File | Folder) and term.name.endswith(f"/{old}")
        ]
        if not entries or not is_fit_name(new):
            return None
        place, entry = self._random.choice(entries)
        return self._put(place, moved(entry, entry.name.removesuffix(old) + new))

    def _add(self, whole: Any, piece: Any, action: str = "") -> Program | None:
        """Make `piece` part of `whole`, or take it out."""
        if type(piece) is not type(whole):
            return None
        if piece in whole and self._random.random() < _REMOVE_PIECE:
            return self._equate(whole, whole.replace(piece, piece[:0], 1))
        ends = {"startswith": 0, "removeprefix": 0, "endswith": len(whole)}
        cut = ends.get(action, self._random.randint(0, len(whole)))
        if action not in ends and self._random.random() < _IN_ITS_PLACE:
            if type(piece) is str and piece.isalnum() and whole.isalnum():
                return self._equate(whole, piece)
            cut = 0 if piece[:1] in _OPENING else len(whole) if piece[-1:] in _CLOSING else cut
            return self._equate(whole, whole[:cut] + piece + whole[cut:])
        rest = whole[cut + len(piece) :] if self._random.random() < _OVERWRITE else whole[cut:]
        return self._equate(whole, whole[:cut] + piece + rest)

    def _give_attribute(self, owner: Any, name: Any) -> Program | None:
        random, builder = self._random, self._builder
        if not isinstance(name, str) or not name.isidentifier():
            return None
        if role := role_of(owner):
            is_there = role.term.members.get(name, ABSENT) != ABSENT
            other = role.term.with_member(name, ABSENT) if is_there else role.term.without(name)
            return self._swap(owner, other)
        if hasattr(owner, name):
            return self._swap(owner, builder.value(ANY, 2))
        if can_stand_in_for(type(owner)) and type(owner).__module__ != "builtins":
            return self._swap(owner, stand_in_for(type(owner)))  # it was left half made
        classes = (str, list, dict, bytes, set, *builder.catalog.classes)
        owners = [kind for kind in random.sample(classes, 5) if name in attributes_of(kind)]
        if owners:
            return self._swap(owner, builder.value(shape_of(owners[0], "builtins"), 1))
        if name.startswith("_") or name in dir(str) or name in dir(list) or name in dir(dict):
            return None
        return self._swap(owner, unspecified())

    def _put(self, place: Place, term: Term) -> Program:
        if isinstance(part_at(self._program, place[:-1]), Then | After):
            return self._program  # a step must stay a step
        return replace_at(self._program, place, term)
