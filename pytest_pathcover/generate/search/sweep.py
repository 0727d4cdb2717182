"""Try the small edits of a seed once each, beginning with those that a missing edge asks for.

What a suite leaves out is mostly one step from a test that it has: an option that is never given,
an empty list, a name that is not there, a text that ends early. A run with a test's set-up is too
slow to wait for chance to make that step, or to make it twice.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

from ..inputs.arranger import Arranger
from ..inputs.builder import Builder
from ..inputs.catalog import Entry, Parameter
from ..inputs.handlers import exception_of, handlers_of
from ..inputs.shapes import ANY, fits
from ..terms.nodes import (
    After,
    DictOf,
    Invocation,
    Keyword,
    Program,
    Scalar,
    Term,
    bare,
    main_call,
    pair,
    preludes,
    rewrapped,
    with_main_call,
)
from ..terms.programs import program_of, without_prelude
from ..terms.trees import Place, replace_at, walk
from ..terms.weights import weight
from . import edits, mock_edits
from .corpus import Corpus
from .focus import Focus

#: How often the seed is the cheapest, which has the fewest edits and may be ten times as quick.
_CHEAPEST = 0.6
#: How often the decision's constants are put into texts before anything general is tried.
_CONSTANTS_FIRST = 0.5
#: Of one kind and one seed. More would cost memory, and never have their turn.
_MAX_EDITS = 60
#: Values that real code passed, for one parameter.
_EXAMPLES = 3

#: Draws the edits of one kind, when they are first wanted.
_Kind = Callable[[], Iterable[Program]]


class Sweep:
    def __init__(self, builder: Builder, focus: Focus, arrangers: Sequence[Arranger]) -> None:
        self._builder, self._catalog, self._random = builder, builder.catalog, builder.random
        self._focus, self._arrangers = focus, arrangers
        self._constants = cache(self._constants_at)
        #: By a seed, a kind of edit and what that aims at, the programs that are left.
        self._left: dict[tuple[object, ...], list[Program]] = {}
        self._tried: set[int] = set()

    def next_program(self, goal: int, corpus: Corpus) -> Program | None:
        """None if the seed that is drawn has had all its edits."""
        drawn = corpus.seed_and_line(self._random, self._random.random() < _CHEAPEST)
        if drawn is None:
            return None
        program, line = drawn[0].program, drawn[1]
        constants, words = self._constants(goal, line), self._catalog.words(goal)
        everything = frozenset({*words.variables, *words.attributes})
        aimed: list[tuple[object, _Kind]] = [
            ((names, constants), partial(self._of_named, program, names, constants))
            for names in self._focus.names_at(goal, line)
        ]
        general: list[tuple[object, _Kind]] = [
            (goal, partial(self._of_surroundings, program, everything)),
            (("mocks", goal), partial(self._of_mocks, program, goal)),
            ("twice", partial(_twice, program)),
            ("call", partial(_of_call, program)),
            ("set-up", partial(_of_set_up, program)),
            ("texts", partial(_of_texts, program, edits.cut_texts)),
        ]
        self._random.shuffle(general)
        place = 0 if self._random.random() < _CONSTANTS_FIRST else len(general)
        with_constants = partial(_of_texts, program, partial(edits.texts_with, constants))
        general.insert(place, (constants, with_constants))
        for aim, kind in (*aimed, *general):
            if edited := self._untried((program, aim), kind):
                return edited
        return None

    def _untried(self, key: tuple[object, ...], kind: _Kind) -> Program | None:
        if key not in self._left:
            self._left[key] = []  # drawing them runs the project's code, which may raise
            programs = list(kind())
            self._left[key] = self._random.sample(programs, min(len(programs), _MAX_EDITS))
        left = self._left[key]
        while left:
            mark = hash(repr(program := left.pop()))  # as terms, `1` and `True` are equal
            if mark not in self._tried and repr(program) != repr(key[0]):
                self._tried.add(mark)
                return program
        return None

    def _of_named(
        self, program: Program, names: frozenset[str], constants: tuple[Scalar, ...]
    ) -> Iterator[Program]:
        """Other values for the arguments, keys and surroundings that go by these names."""
        for place, term in walk(program):
            if isinstance(term, Invocation) and (entry := self._catalog.entry_of(term)):
                for parameter in entry.parameters:
                    if parameter.name.lstrip("_") in names and not parameter.is_variadic:
                        for other in self._with_others(term, entry, parameter, constants):
                            yield replace_at(program, place, other)
            elif isinstance(term, DictOf):
                for key, value in term.items:
                    if type(key) is str and (key in constants or key in names):
                        for edited in _with_other_items(term, key, value, constants):
                            yield replace_at(program, place, edited)
        attributes = names.intersection(self._builder.scalars.near.attributes)
        yield from mock_edits.with_other_attributes(program, attributes, constants)
        yield from self._of_surroundings(program, names)

    def _of_mocks(self, program: Program, goal: int) -> Iterator[Program]:
        caught = dict.fromkeys(handler.caught for handler in handlers_of(self._catalog, goal))
        exceptions = filter(None, (exception_of(kind, self._builder) for kind in caught))
        return mock_edits.with_other_answers(program, list(exceptions))

    def _of_surroundings(self, program: Program, names: frozenset[str]) -> Iterator[Program]:
        for arranger in self._arrangers:
            yield from arranger.turn(program, names, self._builder)

    def _with_others(
        self, node: Invocation, entry: Entry, parameter: Parameter, constants: tuple[Scalar, ...]
    ) -> Iterator[Invocation]:
        indexes = (i for i in range(len(node.children)) if entry.parameter(node, i) is parameter)
        index = next(indexes, None)
        if index is None and parameter.kind is parameter.kind.POSITIONAL_ONLY:
            return
        builder = self._builder
        now = builder.express(parameter.default) if index is None else bare(node.children[index])
        values = edits.other_values(now, constants)
        if type(now) is not bool:
            real = parameter.examples or builder.pools.by_name.get(parameter.name, [])
            values += sorted(real, key=weight)[:_EXAMPLES]
            values += [builder.value(builder.shape_for(parameter), 1)]
        for value in values:
            if parameter.declared == ANY or fits(value, parameter.declared, builder.pools.built):
                if index is None:
                    yield node.having(*node.children, Keyword(parameter.name, value))
                else:
                    yield node.with_child(index, rewrapped(node.children[index], value))

    def _constants_at(self, goal: int, line: int) -> tuple[Scalar, ...]:
        nodes = ast.walk(self._catalog.loader.definition(goal))
        here = (n.value for n in nodes if isinstance(n, ast.Constant) and n.lineno == line)
        return tuple(dict.fromkeys(v for v in here if isinstance(v, str | int | float)))


def _with_other_items(
    whole: DictOf, key: str, value: Term, constants: tuple[Scalar, ...]
) -> Iterator[DictOf]:
    index = [known for known, _ in whole.items].index(key)
    yield whole.with_child(index)
    for other in edits.other_values(value, tuple(c for c in constants if c != key)):
        yield whole.with_child(index, pair(key, other))


def _twice(program: Program) -> list[Program]:
    """The second call finds the work done, the row there or the cache full."""
    main = main_call(program)
    return [program_of([*preludes(program), main], main)]


def _of_call(program: Program) -> Iterator[Program]:
    main = main_call(program)
    for place, term in walk(main):
        for other in edits.lesser(term) if place else edits.without_an_option(term):
            yield with_main_call(program, replace_at(main, place, other))


def _of_set_up(program: Program) -> Iterator[Program]:
    for index in range(len(preludes(program))):
        if shorter := without_prelude(program, index):
            yield shorter
    for place, term in walk(program) if isinstance(program, After) else ():
        if not _is_in_main_call(place, program):
            for other in edits.without_an_option(term):
                yield replace_at(program, place, other)


def _is_in_main_call(place: Place, program: Program) -> bool:
    depth = len(preludes(program))
    return place[:depth] == (1,) * depth


def _of_texts(program: Program, edit: Callable[[str], Iterable[str]]) -> Iterator[Program]:
    for place, term in walk(program):
        if type(term) is str:
            yield from (replace_at(program, place, text) for text in edit(term))
        elif type(term) is bytes:
            for text in edit(term.decode("latin-1")):
                yield replace_at(program, place, text.encode("latin-1", "replace"))
