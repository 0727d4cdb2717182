"""Turn the events of each step into operations on the subjects. See `facts`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

from astroid import nodes

from . import knowledge
from .claims import (
    READING_METHODS,
    Claim,
    Term,
    Ways,
    builtin_called,
    literal_of,
    named_constant,
    path_of,
)
from .events import Event, Store
from .facts import (
    ALWAYS,
    CONCEIVABLE,
    COPY,
    IF_WILD,
    KEEP,
    LIKELY,
    MAP,
    MISTYPED,
    SET,
    Operation,
    Subject,
)
from .names import HARMLESS_CALLS
from .subjects import Followed, Survey, is_identity, is_test, kind_of, step_of
from .values import HAS_ITEMS, TRUTH, Literal, Question

Run = list[Operation]
#: Alternatives.
Runs = list[Run]

_ALL = (dict, list, set)
#: The containers that a method resizes, by how few and how many items, and to at least how many.
_Resize = tuple[tuple[type, ...], float, float, int]
_ANY_SIZE: _Resize = (), 0, 0, 0
_RESIZES: dict[str, _Resize] = {
    **dict.fromkeys(["append", "appendleft", "insert"], ((list,), 1, 1, 1)),
    **dict.fromkeys(["add", "setdefault"], ((dict, set), 0, 1, 1)),
    **dict.fromkeys(["extend", "update"], (_ALL, 0, math.inf, 0)),
    **dict.fromkeys(["popitem", "popleft", "remove"], (_ALL, -1, -1, 0)),
    **dict.fromkeys(["discard", "pop"], (_ALL, -1, 0, 0)),
    "clear": (_ALL, -math.inf, -math.inf, 0),
}
_IS_NONE = Question("is", (Literal(type(None), None),))
NO, YES, EITHER = 1, 2, 3
_MAX_COPIES = 8


class Effects:
    """Subjects are numbered: the survey's `followed`, its `listed`, and then the notes."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._names = survey, survey.names
        self._followed = list(enumerate(survey.followed))
        self._index = {subject.term: index for index, subject in self._followed}
        self._listed = {s.term: (n, s) for n, s in enumerate(survey.listed, len(self._followed))}
        self.subjects = [
            Subject(s.term.text, s.values.classes, s.values.every, s.provable)
            for s in survey.followed
        ]
        for listed in survey.listed:
            # Above the members are two classes: any value once rebound, and a mistyped one.
            allowed, mistyped = (2 << listed.size) - 1, 2 << listed.size
            classes = (*[allowed] * MISTYPED, allowed | mistyped)
            at_entry = allowed >> 1 | mistyped
            self.subjects.append(
                Subject(listed.term.text, classes, at_entry, True, listed.annotation)
            )
        self._notes: dict[object, int] = {}
        reads = {path for subject in survey.followed for path in subject.term.reads}
        #: The paths that a subject reads, and those that they start with.
        self._prefixes = {
            path.rsplit(".", n)[0] for path in reads for n in range(path.count(".") + 1)
        }
        self._made_here = list(filter(self._names.is_made_here, reads))
        self._changes_by_others: dict[tuple[bool, ...], Run] = {}
        self._deep = [(index, s.term) for index, s in self._followed if s.term.is_deep]

    def note(self, key: object) -> int:
        """A subject that says yes or no, for a path's own use."""
        if key not in self._notes:
            self._notes[key] = len(self.subjects)
            self.subjects.append(Subject("", (EITHER,) * (MISTYPED + 1), EITHER, True))
        return self._notes[key]

    def unknown(self, index: int, when: int = ALWAYS) -> Operation:
        return SET, when, index, self.subjects[index].classes[-1]

    def of(self, event: Event) -> Runs:
        return _HANDLERS[event.kind](self, event.node, event.detail)

    # Tests

    def _test(self, node: nodes.NodeNG, answer: bool) -> Runs:
        ways = self._survey.sides[node][answer]
        return self._ways(ways, ALWAYS if self._is_as_tested(node) else LIKELY)

    def _is_as_tested(self, node: nodes.NodeNG) -> bool:
        """Are the names still as the test saw them, once the whole of it is over?"""
        test = node
        while type(test) is nodes.UnaryOp:
            test = test.operand
        if type(test) is nodes.BoolOp or len(getattr(test, "ops", ())) > 1:
            for part in test.nodes_of_class(
                (nodes.Call, nodes.Await, nodes.Yield, nodes.Attribute)
            ):
                if builtin_called(part) not in HARMLESS_CALLS:
                    return False
        return not self._names.runs_later(node)

    def _case(self, case: nodes.MatchCase, answer: bool) -> Runs:
        return self._ways(self._survey.sides[case][answer], ALWAYS)

    def _assert(self, node: nodes.NodeNG, _: None) -> Runs:
        return self._ways(self._survey.sides[node][True], LIKELY)  # `python -O` skips it

    def _ways(self, ways: Ways, when: int) -> Runs:
        return [[op for claim in way for op in self._claim(claim, when)] for way in ways] or [[]]

    def _claim(self, claim: Claim, when: int) -> Iterator[Operation]:
        term, question, answer, by_type_only = claim
        if (index := self._index.get(term)) is not None:
            classes = self._survey.followed[index].values.answering(question, answer)
            yield KEEP, LIKELY if by_type_only else when, index, classes
        if term in self._listed and not answer:
            index, listed = self._listed[term]
            if question in listed.ruled_out:
                yield (
                    KEEP,
                    when,
                    index,
                    self.subjects[index].classes[-1] & ~listed.ruled_out[question],
                )

    # Loops

    def _iterable(self, loop: nodes.NodeNG) -> Term | None:
        term = Term.of_path(path_of(loop.iter))
        return term if term in self._index else None

    def _start(self, loop: nodes.NodeNG, _: None) -> Runs:
        is_known = self._iterable(loop) or _surely_has_items(loop.iter)
        return [[(SET, ALWAYS, self.note(loop), NO)] if is_known else []]

    def _next(self, loop: nodes.NodeNG, found: bool) -> Runs:
        """The note says whether the loop has had an item."""
        is_builtin = kind_of(loop.iter) or builtin_called(loop.iter) == "range"
        is_quiet = is_builtin or self._names.is_private(path_of(loop.iter), loop.iter.lineno)
        then = [] if is_quiet else self._others_run(loop.iter.lineno)
        if self._names.is_argument(path_of(loop.iter)):
            # The caller's iterable may be used up, but as a rule it changes nothing else.
            kept = {index for index, subject in self._followed if HAS_ITEMS in subject.questions}
            then = [
                (what, IF_WILD if when == CONCEIVABLE and index not in kept else when, index, how)
                for what, when, index, how in then
            ]
        if type(loop) is nodes.AsyncFor:
            then = self._pause(loop, None)[0]
        if loop not in self._notes:
            return [then]
        note, term = self.note(loop), self._iterable(loop)
        when = LIKELY if self._names.runs_later(loop) or type(loop) is nodes.AsyncFor else ALWAYS
        later: Run = [(KEEP, when, note, YES)]
        first: Run = [(KEEP, when, note, NO), (SET, ALWAYS, note, YES)]
        if term:
            first += self._claim(Claim(term, HAS_ITEMS, found), when)
        return [first + then, later + then] if term or found else [later + then]

    def _again(self, loop: nodes.While, _: None) -> Runs:
        """A loop that waits for something has a way of changing it."""
        tested = {name.name for name in loop.test.nodes_of_class(nodes.Name)}
        run = []
        for index, subject in self._followed:
            if not subject.provable:
                run.append(self.unknown(index))
            elif tested & subject.term.reads and not self._is_private(subject, loop.lineno):
                run += self._change(index, subject, ALWAYS)
        return [run]

    # Other code

    def _is_private(self, subject: Followed, line: int) -> bool:
        return self._names.is_private(subject.term.text, line)

    def _change(self, index: int, subject: Followed, when: int) -> Run:
        """The objects that the subject reads may change, though its names stay bound to them."""
        if subject.term.is_path:
            return [(MAP, when, index, subject.values.changed)]
        return [self.unknown(index, when)]

    def _others_run(self, line: int, calls: bool = True) -> Run:
        """Any code may run. Without `calls` it is only a property, which is expected to read."""
        key = calls, *(self._names.has_escaped(path, line) for path in self._made_here)
        if key not in self._changes_by_others:
            self._changes_by_others[key] = self._changed_by_others(line, calls)
        return self._changes_by_others[key][:]

    def _changed_by_others(self, line: int, calls: bool) -> Run:
        names, run = self._names, []
        for index, subject in self._followed:
            term = subject.term
            if calls and any(names.is_shared(path.partition(".")[0]) for path in term.reads):
                run.append(self.unknown(index))
            elif calls and any(
                names.is_made_here(path) and names.has_escaped(path, line) for path in term.reads
            ):
                run += self._change(index, subject, ALWAYS)
            elif subject.provable and not (
                names.is_made_here(term.text) and self._is_private(subject, line)
            ):
                run += self._change(index, subject, CONCEIVABLE)
        # An attribute that is looked at anew may hold another member of its annotation.
        fields = [index for term, (index, _) in self._listed.items() if calls and term.is_deep]
        return run + [(SET, ALWAYS, index, self.subjects[index].at_entry) for index in fields]

    def _run(self, node: nodes.NodeNG, _: None) -> Runs:
        is_read = type(node) in (nodes.Attribute, nodes.Subscript)
        return [self._others_run(node.lineno, calls=not is_read)]

    def _pause(self, node: nodes.NodeNG, _: None) -> Runs:
        outside = [self.unknown(index) for index, _ in self._deep]
        return [self._others_run(node.lineno) + outside]

    def _reset(self, node: nodes.NodeNG, _: None) -> Runs:
        return [[self.unknown(index) for index, _ in self._followed]]

    def _call(self, call: nodes.Call, _: None) -> Runs:
        if getattr(call.func, "name", "") in HARMLESS_CALLS and builtin_called(call):
            return [[]]
        run: Run = []
        owner, method = "", ""
        if type(call.func) is nodes.Attribute:
            owner, method = _root_path(call.func.expr), call.func.attrname
            is_direct = owner == path_of(call.func.expr)
            is_private = is_direct and self._names.is_private(owner, call.lineno)
            if not is_private or method in ("extend", "update", "sort"):  # these run other code
                run += self._others_run(call.lineno)
            if method in READING_METHODS:
                return [run]
            run += self._inside(owner)
            if is_direct and (method in _RESIZES or is_private):
                # Inside an expression it may be skipped, or repeated.
                is_once = type(call.parent) in (nodes.Expr, nodes.Assign)
                resize = _RESIZES.get(method, _ANY_SIZE) if is_once else _ANY_SIZE
                run += self._resize(owner, resize)
        else:
            run += self._others_run(call.lineno)
        if self._deep:
            for argument in (*call.args, *(keyword.value for keyword in call.keywords)):
                run += self._inside(path_of(argument))
        return [run]

    def _inside(self, path: str) -> Run:
        """Forget the attributes and items of this object."""
        return [
            self.unknown(index)
            for index, term in self._deep
            if path and path in term.text and path != term.text
            if any(_is_within(read, path) for read in term.reads)
        ]

    def _resize(self, path: str, resize: _Resize) -> Run:
        run: Run = []
        for index, subject in self._followed:
            if subject.term.text == path:
                run.append((MAP, ALWAYS, index, subject.values.resized(*resize)))
                if resize[-1]:
                    run.append((KEEP, LIKELY, index, subject.values.answering(TRUTH, True)))
                    run.append((KEEP, LIKELY, index, subject.values.answering(HAS_ITEMS, True)))
            elif path in subject.term.reads:
                run.append(self.unknown(index))
        return run

    def _item(self, node: nodes.Subscript, _: None) -> Runs:
        owner = _root_path(node.value)
        is_direct = owner == path_of(node.value)
        is_private = is_direct and self._names.is_private(owner, node.lineno)
        run = ([] if is_private else self._others_run(node.lineno)) + self._inside(owner)
        is_added = type(node.parent) is nodes.Assign and type(node.slice) is not nodes.Slice
        resize = _RESIZES["add"] if is_added else _ANY_SIZE
        return [run + self._resize(owner, resize) if is_direct else run]

    # Stores

    def _match(self, match: nodes.Match, _: None) -> Runs:
        term = self._survey.matched.get(match)
        if term is None or not term.text.startswith("<"):
            return [[]]
        runs = self._assign(match, Store(term.text, match.subject))
        if term in self._listed:
            index = self._listed[term][0]
            return [[*run, (SET, ALWAYS, index, self.subjects[index].at_entry)] for run in runs]
        return runs

    def _store(self, node: nodes.NodeNG, store: Store) -> Runs:
        before: Run = []
        is_augmented = type(node.parent) is nodes.AugAssign
        if "." in store.path or (is_augmented and not literal_of(node.parent.value)):
            before = self._others_run(node.lineno)  # a setter, or a change in place
        return [before + run for run in self._assign(node, store)]

    def _assign(self, node: nodes.NodeNG, store: Store) -> Runs:
        path, value, _ = store
        stale: Run = [self.unknown(n) for term, (n, _) in self._listed.items() if term.text == path]
        runs: Runs = [[]]
        if path not in self._prefixes:
            return [stale]
        for index, subject in self._followed:
            term = subject.term
            if term.text == path:
                runs = self._give(index, subject, node, store)
            elif is_identity(term, path, path_of(value)):
                stale.append((SET, ALWAYS, index, subject.values.answering(TRUTH, True)))
            elif any(_is_within(read, path) for read in term.reads):
                stale.append(self.unknown(index))
        return [run + stale for run in runs]

    def _give(self, index: int, subject: Followed, node: nodes.NodeNG, store: Store) -> Runs:
        values, (_, value, truth) = subject.values, store
        if (step := step_of(Event("store", node))) is not None:
            return [[(MAP, ALWAYS, index, values.shifted(step))]]
        if value is None:
            runs = [[self.unknown(index), *self._hints(index, subject, node)]]
        elif literal := literal_of(value):
            runs = [[(SET, ALWAYS, index, values.literal(literal))]]
        elif kind := kind_of(value):
            runs = [[(SET, ALWAYS, index, values.of_kind(*kind))]]
        elif is_test(value) and value in self._survey.sides:
            runs = self._keep_answer(index, subject, value)
        else:
            runs = self._copy(index, subject, value)
        if truth is not None:
            return [[*run, (KEEP, LIKELY, index, values.answering(TRUTH, truth))] for run in runs]
        return runs

    def _keep_answer(self, index: int, subject: Followed, test: nodes.NodeNG) -> Runs:
        values, runs = subject.values, []
        signs = [sign for sign, _ in getattr(test, "ops", ())]
        for answer in (False, True):
            store: Run = [(SET, ALWAYS, index, values.literal(Literal(bool, answer)))]
            if not {"is", "is not", "in", "not in"}.issuperset(signs):  # of arrays, it is no `bool`
                store.append((SET, CONCEIVABLE, index, values.answering(TRUTH, answer)))
            runs += [run + store for run in self._test(test, answer)]
        # The statement is reached even with a value on which the test raises.
        for claim in {c: None for ways in self._survey.sides[test] for way in ways for c in way}:
            if claim.answer and (asked := self._index.get(claim.term)) is not None:
                raising = self._survey.followed[asked].values.raising(claim.question)
                if raising:
                    runs.append(
                        [
                            (KEEP, ALWAYS, asked, raising),
                            (KEEP, LIKELY, asked, 0),
                            self.unknown(index),
                        ]
                    )
        return runs

    def _copy(self, index: int, subject: Followed, value: nodes.NodeNG) -> Runs:
        values, path = subject.values, path_of(value)
        constant = named_constant(value) if path else None
        if constant and (named := values.where(lambda sample: sample.named == constant)):
            if constant.is_sentinel:
                return [[(SET, ALWAYS, index, named)]]
            return [[self.unknown(index), (KEEP, LIKELY, index, named)]]
        hints = list(self._hints(index, subject, value))
        source = self._index.get(Term.of_path(path))
        if source is None or self._survey.followed[source].values is not values:
            return [[self.unknown(index), *hints]]
        # Each alternative settles the answers, so that a test of either name tells of the other.
        parts = [values.every]
        for question in subject.questions:
            sides = values.answering(question, True), ~values.answering(question, True)
            finer = [part & side for part in parts for side in sides if part & side]
            parts = finer if len(finer) <= _MAX_COPIES else parts
        copy: Operation = COPY, ALWAYS, index, source
        return [[(KEEP, ALWAYS, source, part), copy, *hints] for part in parts]

    def _hints(self, index: int, subject: Followed, node: nodes.NodeNG) -> Iterator[Operation]:
        """What a reader would expect of a value that no proof knows."""
        values, statement = subject.values, node.parent
        if type(statement) is nodes.AugAssign:
            is_text = type(statement.value) in (nodes.Const, nodes.List, nodes.Tuple)
            if statement.op == "+=" and is_text and _surely_has_items(statement.value):
                yield KEEP, LIKELY, index, values.answering(TRUTH, True)
        elif _is_no_sentinel(node, self._survey):
            plain = values.where(lambda sample: not sample.named or sample.named.is_class)
            yield KEEP, LIKELY, index, plain & values.answering(_IS_NONE, False)


def _is_no_sentinel(node: nodes.NodeNG, survey: Survey) -> bool:
    """Is it a new object, a module, a definition, or the item that a search loop has found?"""
    if type(node) is nodes.Call:
        return knowledge.last_name(node)[:1].isupper()
    if type(node) is nodes.Name:
        loops = (parent for parent in node.node_ancestors() if type(parent) is nodes.For)
        is_item = any(
            node.name == name.name
            for loop in loops
            for name in loop.target.nodes_of_class(nodes.AssignName)
        )
        return is_item and not survey.is_asked(node.name, _IS_NONE)
    return isinstance(
        node, nodes.Import | nodes.ImportFrom | nodes.FunctionDef | nodes.Lambda | nodes.BinOp
    )


def _surely_has_items(node: nodes.NodeNG) -> bool:
    if builtin_called(node) == "range" and len(node.args) == 1:
        stop = literal_of(node.args[0])
        return stop is not None and stop.kind is int and stop.value > 0
    is_text = type(node) is nodes.Const and isinstance(node.value, str | bytes)
    return bool((is_text or kind_of(node)) and knowledge.truth(node))


def _is_within(read: str, path: str) -> bool:
    return read == path or read.startswith(path + ".")


def _root_path(node: nodes.NodeNG) -> str:
    """`a.b` for `a.b[0].c`: the object that is known by a path, and holds this one."""
    while not (path := path_of(node)) and type(node) in (nodes.Attribute, nodes.Subscript):
        node = node.expr if type(node) is nodes.Attribute else node.value
    return path


_HANDLERS: dict[str, Callable[[Effects, Any, Any], Runs]] = {
    "test": Effects._test,
    "case": Effects._case,
    "assert": Effects._assert,
    "match": Effects._match,
    "store": Effects._store,
    "item": Effects._item,
    "call": Effects._call,
    "run": Effects._run,
    "pause": Effects._pause,
    "start": Effects._start,
    "next": Effects._next,
    "again": Effects._again,
    "reset": Effects._reset,
}
