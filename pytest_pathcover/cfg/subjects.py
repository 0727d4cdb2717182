"""Choose what is worth following in a function: whatever a path can learn and then be asked."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from astroid import nodes

from .annotations import Member, covers, declared
from .claims import Claim, Reader, Sides, Term, builtin_called, literal_of, path_of
from .draft import Draft
from .events import Event, Store
from .names import CONTAINERS, Names
from .values import HAS_ITEMS, KINDS, TRUTH, Literal, Question, Shape, Values, values_of

_MAX_SUBJECTS = 100
_MAX_OPERANDS = 300


@dataclass
class Followed:
    """A subject whose classes are `values`."""

    term: Term
    values: Values
    questions: list[Question]
    provable: bool


@dataclass
class Listed:
    """A subject whose classes are the members of an annotation."""

    term: Term
    annotation: str
    #: The members, as a bit set, that each question rules out when its answer is no.
    ruled_out: dict[Question, int]
    size: int


@dataclass
class _Uses:
    questions: dict[Question, None] = field(default_factory=dict)
    #: For each place that asks, the index of a step there.
    places: dict[nodes.NodeNG, int] = field(default_factory=dict)


def kind_of(value: nodes.NodeNG | None) -> tuple[type, int | None] | None:
    """The built-in type that an expression surely has, and its size if that is known."""
    kind = CONTAINERS.get(type(value)) or (tuple if type(value) is nodes.Tuple else None)
    if value is not None and kind:
        if hasattr(value, "generators"):
            return kind, None
        items = value.items if kind is dict else value.elts
        is_exact = kind in (list, tuple) or len(items) < 2  # equal keys fall together
        is_open = any(type(i[0] if kind is dict else i) in _UNPACKING for i in items)
        return kind, len(items) if is_exact and not is_open else None
    called = builtin_called(value)
    if value is not None and called in ("dict", "frozenset", "list", "set", "tuple"):
        return KINDS[called], None if value.args or value.keywords else 0
    return (str, None) if type(value) is nodes.JoinedStr else None


_UNPACKING = (nodes.Starred, nodes.DictUnpack)


def is_test(value: nodes.NodeNG | None) -> bool:
    if value is not None and type(value) is nodes.UnaryOp:
        return bool(value.op == "not")
    return type(value) is nodes.Compare or builtin_called(value) in ("bool", "isinstance")


def step_of(store: Event) -> int | None:
    """The integer that `+=` or `-=` adds."""
    statement = store.node.parent
    if type(statement) is nodes.AugAssign and statement.op in ("+=", "-="):
        step = literal_of(statement.value)
        if step and step.kind is int:
            return int(step.value if statement.op == "+=" else -step.value)
    return None


class Survey:
    """Reads the tests of a draft, and finds its subjects."""

    def __init__(
        self, scope: nodes.NodeNG, draft: Draft, declarations: dict[str, list[int]]
    ) -> None:
        self._scope, self._draft = scope, draft
        self._stores: defaultdict[str, list[tuple[int, Event]]] = defaultdict(list)
        asking = []
        for index, step in enumerate(draft.steps):
            for event in step.events:
                if event.kind == "store":
                    self._stores[event.detail.path].append((index, event))
                elif event.kind in ("test", "case", "assert", "start"):
                    asking.append((index, event))
        bound = {path: [event.node for _, event in found] for path, found in self._stores.items()}
        self.names = Names(scope, declarations, bound)
        self._reader = Reader(self.names.local)
        self._uses: defaultdict[Term, _Uses] = defaultdict(_Uses)
        self._iterated: Counter[Term] = Counter()
        #: What each test, `case` and stored test claims.
        self.sides: dict[nodes.NodeNG, Sides] = {}
        #: The term that stands for the subject of each `match`.
        self.matched: dict[nodes.NodeNG, Term] = {}
        for index, event in asking:
            self._ask(index, event)
        self._groups = self._follow_stores()
        self.followed = list(self._followed())[:_MAX_SUBJECTS]
        self.listed = list(self._listed())

    def is_asked(self, path: str, question: Question) -> bool:
        return question in self._questions(Term.of_path(path))

    def _ask(self, index: int, event: Event) -> None:
        node = event.node
        if event.kind == "start":
            if path := path_of(node.iter):
                self._iterated[Term.of_path(path)] += 1
        elif event.kind == "case" and node not in self.sides:
            self._note(node, self._reader.pattern(self._subject(node.parent), node.pattern), index)
        elif node not in self.sides:
            self._note(node, self._reader.test(node), index)

    def _note(self, node: nodes.NodeNG, sides: Sides, index: int) -> None:
        self.sides[node] = sides
        claims: list[Claim] = [claim for ways in sides for way in ways for claim in way]
        for claim in claims:
            uses = self._uses[claim.term]
            uses.questions[claim.question] = None
            uses.places[node] = index

    def _subject(self, match: nodes.Match) -> Term:
        """A `match` reads its subject once, so it is a name only while no case can rebind that."""
        if match not in self.matched:
            path = path_of(match.subject)
            heads = [part for case in match.cases for part in (case.pattern, case.guard) if part]
            bound = {name.name for part in heads for name in part.nodes_of_class(nodes.AssignName)}
            if path and path not in bound and self.names.is_own(path):
                self.matched[match] = Term.of_path(path)
            else:
                self.matched[match] = Term.of_path(f"<match {match.lineno}>")
        return self.matched[match]

    def _sources(self, term: Term) -> list[tuple[int, Store]]:
        stores = [(index, event.detail) for index, event in self._stores.get(term.text, ())]
        for match, subject in self.matched.items():
            if subject == term and term.text.startswith("<"):
                stores.append((0, Store(term.text, match.subject)))
        return stores

    def _follow_stores(self) -> dict[Term, list[Term]]:
        """Read the tests that are stored in names, and group names that are copied to others."""
        groups: dict[Term, list[Term]] = {}
        pending, seen = [*self._uses, *self._iterated], set()
        while pending:
            term = pending.pop()
            if term in seen or not term.is_path:
                continue
            seen.add(term)
            for index, (_, value, _) in self._sources(term):
                if value is not None and (path := path_of(value)):
                    source = Term.of_path(path)
                    one, other = groups.get(term, [term]), groups.get(source, [source])
                    if source not in one:
                        merged = one + other
                        groups.update(dict.fromkeys(merged, merged))
                    pending.append(source)
                elif is_test(value) and value not in self.sides:
                    self._note(value, self._reader.test(value), index)
                    pending += [claim.term for way in self.sides[value][1] for claim in way]
        return groups

    def _followed(self) -> Iterator[Followed]:
        done: set[Term] = set()
        for term in [*self._uses, *self._iterated]:
            group = self._groups.get(term, [term])
            if term in done or not self._is_worth_following(group):
                continue
            done.update(group)
            asked = {member: self._questions(member) for member in group}
            questions = tuple(dict.fromkeys(q for found in asked.values() for q in found))
            if sum(len(question.operands) for question in questions) <= _MAX_OPERANDS:
                values = values_of(self._shape(group, questions))
                for member in group:
                    yield Followed(member, values, list(questions), self._is_provable(member))

    def _questions(self, term: Term) -> list[Question]:
        questions = list(self._uses[term].questions) if term in self._uses else []
        return [*questions, HAS_ITEMS] if term in self._iterated else questions

    def _is_worth_following(self, group: list[Term]) -> bool:
        uses = [self._uses[term] for term in group if term in self._uses]
        asked = sum(max(len(use.places), len(use.questions)) for use in uses)
        if asked > 1 or (asked and any(term in self._iterated for term in group)):
            return True
        for term in group:
            for _, (_, value, truth) in self._sources(term) if term.is_path else ():
                if value is not None and self._says_something(term, value, truth):
                    return True
            if term in self._uses and (self._may_repeat(term) or self._is_set_by_copy(term)):
                return True
        return False

    def _says_something(self, term: Term, value: nodes.NodeNG, truth: bool | None) -> bool:
        if truth is not None or literal_of(value):
            return True
        if kind := kind_of(value):
            return kind[1] is not None or any(
                not q.of_size and q != TRUTH for q in self._questions(term)
            )
        if value in self.sides:
            return any(
                len(self._uses[c.term].places) > 1 for way in self.sides[value][1] for c in way
            )
        path = path_of(value)
        return any(
            getattr(o, "text", None) == path for q in self._questions(term) for o in q.operands
        )

    def _is_set_by_copy(self, term: Term) -> bool:
        """Is it `a is b`, where one of them is given the other?"""
        return len(term.reads) == 2 and any(
            is_identity(term, path, path_of(event.detail.value))
            for path in term.reads
            for _, event in self._stores.get(path, ())
        )

    def _may_repeat(self, term: Term) -> bool:
        """Is it asked in a loop that need not change it?"""
        if not self._draft.loops:
            return False
        roots = {path.partition(".")[0] for path in term.reads} | term.reads
        stores = [index for root in roots for index, _ in self._stores.get(root, ())]
        return any(
            loop.body_edge <= index < loop.end_edge
            and not any(loop.first_edge <= store <= index for store in stores)
            for index in self._uses[term].places.values()
            for loop in self._draft.loops
        )

    def _shape(self, group: list[Term], questions: tuple[Question, ...]) -> Shape:
        literals: dict[Literal, None] = {}
        kinds: dict[type, None] = {}
        counted, unordered = False, group[0].is_order
        for term in group:
            found = declared(self._scope, term.text) if term.is_path else None
            unordered |= found is not None and "float" in found.annotation.as_string()
            counted |= any(step_of(event) for _, event in self._stores.get(term.text, ()))
            for _, (_, value, _) in self._sources(term):
                if value is not None and (literal := literal_of(value)):
                    literals[literal] = None
                elif kind := kind_of(value):
                    kinds[kind[0]] = None
        return Shape(questions, tuple(literals), tuple(kinds), counted, unordered)

    def _is_provable(self, term: Term) -> bool:
        """A constant or a class from outside may be read, but then any call ends what is known."""
        names = self.names
        if term.is_path:
            return term.text.startswith("<") or names.is_own(term.text)
        roots = {path.partition(".")[0] for path in term.reads}
        inside = [root for root in roots if root in names.local or root in self._stores]
        is_own = bool(inside) and all(map(names.is_own, inside))
        return is_own and not term.is_deep and not any(map(names.is_shared, roots))

    def _listed(self) -> Iterator[Listed]:
        for term, uses in self._uses.items():
            if not term.is_path or (len(uses.questions) < 2 and term not in self.matched.values()):
                continue
            path = next(
                (path_of(m.subject) for m, t in self.matched.items() if t == term), term.text
            )
            found = declared(self._scope, path) if path else None
            if found is None or not self._holds_as_declared(path, term):
                continue
            members: list[Member] = found.members()
            every = (1 << len(members)) - 1
            ruled_out = {
                question: sum(covers(question, member) << n for n, member in enumerate(members))
                for question in uses.questions
            }
            # One test for all of them is a guard against wrong callers, and a test can be one.
            ruled_out = {question: mask for question, mask in ruled_out.items() if 0 < mask < every}
            if members and _union_of(ruled_out) == every:
                annotation = f"{path}: {found.annotation.as_string()}"
                yield Listed(term, annotation, ruled_out, len(members))

    def _holds_as_declared(self, path: str, term: Term) -> bool:
        if "." in path:
            return path not in self._stores and "self" not in self._stores
        return self.names.is_own(path) and (term.text == path or path not in self._stores)


def _union_of(masks: dict[Question, int]) -> int:
    union = 0
    for mask in masks.values():
        union |= mask
    return union


def is_identity(term: Term, one: str, other: str) -> bool:
    return term.text in (f"{one} is {other}", f"{other} is {one}")
