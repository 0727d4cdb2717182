"""The classes of values that some questions can tell apart, each stood for by one sample.

The samples must be complete: whatever answers a value of built-in behaviour gives, some sample no
rarer than `RARE` can give them all. That is what makes an empty set of classes a proof.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from .facts import FAIR, MISTYPED, NAN, RARE, USUAL, WILD

ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
#: Built-in types by name. No class inherits from two of them, save that `bool` is an `int`.
KINDS: dict[str, type] = {
    kind.__name__: kind
    for kind in (bool, bytes, dict, float, frozenset, int, list, set, str, tuple)
}
MAX_SIZE = 8
_MUTABLE = (dict, list, set, object)
_FAMILIES = {bool: "number", float: "number", int: "number", str: "text"}
_MAX_COUNTED = 16
_OTHER = object()  # equals no literal


class Named(NamedTuple):
    """A class or a constant that is known only by its name."""

    text: str
    is_class: bool
    #: It is bound once, to a plain `object()`, so it is no other value.
    is_sentinel: bool = False


class Literal(NamedTuple):
    """Holds the type too, since `1`, `1.0` and `True` are equal as keys."""

    kind: type
    value: Any


class Question(NamedTuple):
    """`sign` is an ordering, "==", "is", "isinstance" or "truth". Any one operand may fit."""

    sign: str
    operands: tuple[Literal | Named | type, ...] = ()
    #: It is asked of the value's length.
    of_size: bool = False


TRUTH = Question("truth")
HAS_ITEMS = Question("truth", of_size=True)


class Sample(NamedTuple):
    kind: type
    value: Any
    truth: bool
    size: int | None = None
    rarity: int = USUAL
    #: For an integer, the least and the greatest that it stands for.
    span: tuple[float, float] | None = None
    named: Named | None = None
    #: It may or may not be anything that is `Named`.
    loose: bool = False
    wild: bool = False


class Shape(NamedTuple):
    """All that a function does with a subject."""

    questions: tuple[Question, ...]
    assigned: tuple[Literal, ...] = ()
    #: The types of the containers that it is given.
    kinds: tuple[type, ...] = ()
    counted: bool = False
    #: It may well be a float, or one of two values that have no order.
    unordered: bool = False


Pairs = tuple[tuple[int, int], ...]


class Values:
    """Sets of classes are bit sets over `samples`."""

    def __init__(self, shape: Shape) -> None:
        sizes = [o.value for q in shape.questions if q.of_size for o in _literals(q)]
        #: Stands for every greater size too.
        self._top = max([0, *sizes]) + 1
        self.samples = list(_samples(shape, self._top))
        self.every = (1 << len(self.samples)) - 1
        by_rarity = [0] * (MISTYPED + 1)
        for bit, sample in enumerate(self.samples):
            by_rarity[sample.rarity] |= 1 << bit
        self.classes = tuple(accumulate(by_rarity, operator.or_))
        self.wild = self.where(lambda sample: sample.wild)
        self._answers: dict[Question, tuple[int, int]] = {}
        # Many functions share one shape, and each of these looks at every pair of samples.
        self.resized, self.shifted = cache(self._resized), cache(self._shifted)

    def where(self, holds: Callable[[Sample], object]) -> int:
        return sum([1 << bit for bit, sample in enumerate(self.samples) if holds(sample)])

    def answering(self, question: Question, answer: bool) -> int:
        if question not in self._answers:
            sets = [0, 0]
            for bit, sample in enumerate(self.samples):
                for possible in _answers(sample, question):
                    sets[possible] |= 1 << bit
            self._answers[question] = sets[0], sets[1]
        return self._answers[question][answer]

    def raising(self, question: Question) -> int:
        return self.every & ~(self.answering(question, True) | self.answering(question, False))

    def literal(self, literal: Literal) -> int:
        return self.where(lambda s: s.kind is literal.kind and s.value == literal.value)

    def of_kind(self, kind: type, size: int | None = None) -> int:
        size = size and min(size, self._top)
        return self.where(lambda sample: sample.kind is kind and size in (None, sample.size))

    @cached_property
    def changed(self) -> Pairs:
        """What becomes of each class when code that holds the value runs."""
        return self._mapping(self._any_change)

    def _any_change(self, sample: Sample) -> int | None:
        if sample.kind not in _MUTABLE or sample.size is None:
            return None
        return self.wild | self.where(
            lambda s: (s.kind, s.named) == (sample.kind, sample.named) and s.size is not None
        )

    def _resized(self, kinds: tuple[type, ...], least: float, most: float, floor: int) -> Pairs:
        """These containers grow by `least` to `most` items, and then hold at least `floor`."""

        def image(sample: Sample) -> int | None:
            if sample.kind not in kinds or sample.size is None:
                return self._any_change(sample)
            low = min(max(sample.size + least, floor), self._top)
            is_open = sample.size == self._top and most > -math.inf
            high = self._top if is_open else max(sample.size + most, low)
            return self.where(lambda s: s.kind is sample.kind and low <= (s.size or 0) <= high)

        return self._mapping(image)

    def _shifted(self, step: int) -> Pairs:
        """An integer is added."""
        integers = [
            (1 << bit, *s.span) for bit, s in enumerate(self.samples) if s.kind is int and s.span
        ]

        def image(sample: Sample) -> int:
            if sample.span is None:
                return self.every
            low, high = sample.span[0] + step, sample.span[1] + step
            return sum([bit for bit, least, most in integers if least <= high and low <= most])

        return self._mapping(image)

    def _mapping(self, image: Callable[[Sample], int | None]) -> Pairs:
        """An image of None leaves the class as it is."""
        sources: dict[int, int] = {}
        for bit, sample in enumerate(self.samples):
            if (target := image(sample)) is not None:
                sources[target] = sources.get(target, 0) | 1 << bit
        return tuple((source, target) for target, source in sources.items())


@lru_cache(maxsize=1024)
def values_of(shape: Shape) -> Values:
    return Values(shape)


def _literals(question: Question) -> list[Literal]:
    return [operand for operand in question.operands if isinstance(operand, Literal)]


def _samples(shape: Shape, top: int) -> Iterator[Sample]:
    operands = [
        o for question in shape.questions if not question.of_size for o in question.operands
    ]
    compared = [operand for operand in operands if isinstance(operand, Literal)]
    literals = list(dict.fromkeys([*compared, *shape.assigned]))
    tested = [operand for operand in operands if isinstance(operand, type)]
    kinds = dict.fromkeys([*tested, *shape.kinds, *(literal.kind for literal in literals)])
    plain = [Sample(type(None), None, False)]
    plain += [Sample(bool, flag, flag, span=(flag, flag)) for flag in (False, True)]
    plain += _numbers(shape, literals, float in kinds, bool(tested))
    for kind, value in literals:
        if kind in (str, bytes) and value:
            plain.append(Sample(kind, value, True, min(len(value), top)))
    for kind in kinds:
        if kind in (str, bytes, dict, frozenset, list, set, tuple):
            plain += [Sample(kind, _OTHER if n else kind(), n > 0, n) for n in range(top + 1)]
    objects = [Sample(object, _OTHER, size > 0, size) for size in range(top + 1)]
    plain += objects
    plain += [s._replace(truth=not s.truth, rarity=RARE if s.size else FAIR) for s in objects]
    family = {_FAMILIES.get(kind) for kind in kinds}
    if compared and len(family) == 1 and None not in family and _only_compares(shape):
        # What is only ever compared with numbers is meant to be a number, and so with text.
        plain = [
            s if _FAMILIES.get(s.kind) in family else s._replace(rarity=max(s.rarity, FAIR))
            for s in plain
        ]
    yield from plain
    names = dict.fromkeys(operand for operand in operands if isinstance(operand, Named))
    for named in names:
        if named.is_sentinel:
            plain.append(Sample(object, _OTHER, True, named=named))
            yield plain[-1]
        else:
            yield from (sample._replace(named=named) for sample in objects)
    if not all(named.is_sentinel for named in names):
        # A name may stand for any value: an abstract base class, or a constant that is 3.
        only_names = all(q.sign in ("is", "==", "truth") for q in shape.questions)
        is_given = shape.counted or any(literal.value is not None for literal in shape.assigned)
        may_equal = is_given and any(question.sign == "==" for question in shape.questions)
        rarity = RARE if only_names and not may_equal else FAIR
        for sample in plain:
            least = RARE if sample.value is None or sample.named else rarity
            yield sample._replace(loose=True, rarity=max(sample.rarity, least))
    # What has both a length and a number's comparisons is an array, or a set of flags.
    is_array = any(q.of_size for q in shape.questions) and any(
        literal.kind in (int, float) for literal in compared
    )
    yield Sample(object, _OTHER, True, rarity=FAIR if is_array else WILD, wild=True)


def _only_compares(shape: Shape) -> bool:
    return all(
        not question.of_size and len(_literals(question)) == len(question.operands)
        for question in shape.questions
    )


def _numbers(shape: Shape, literals: list[Literal], floats: bool, typed: bool) -> Iterator[Sample]:
    points = sorted({0, 1, *(value for kind, value in literals if kind in (int, float))})
    whole = sorted({rounded(point) for point in points for rounded in (math.floor, math.ceil)})
    if shape.counted and whole[-1] - whole[0] <= _MAX_COUNTED:
        whole = list(range(whole[0], whole[-1] + 1))
    spans: list[tuple[float, float]] = [(-math.inf, whole[0] - 1), (whole[-1] + 1, math.inf)]
    spans += [(number, number) for number in whole]
    spans += [(low + 1, high - 1) for low, high in pairwise(whole) if high - low > 1]
    for low, high in spans:
        value = high if low == -math.inf else low
        yield Sample(int, value, bool(value), span=(low, high))
    is_ordered = any(q.sign in ORDERINGS and not q.of_size for q in shape.questions)
    if not (is_ordered or floats or typed):
        return
    between = [(low + high) / 2 for low, high in pairwise([points[0] - 1, *points, points[-1] + 1])]
    for kind in (float, complex) if typed else (float,):  # `complex` for any other kind of number
        rarity = USUAL if floats and kind is float else FAIR
        yield from (Sample(kind, n, bool(n), rarity=rarity) for n in [*points, *between])
        yield Sample(kind, math.nan, True, rarity=RARE if shape.unordered else NAN)


def _answers(sample: Sample, question: Question) -> tuple[bool, ...]:
    """The answers that the sample can give: none if the question raises."""
    sign, operands, of_size = question
    if sample.wild:
        is_exact = sign == "is" and all(getattr(o, "is_sentinel", True) for o in operands)
        return (False,) if is_exact else (False, True)
    value = sample.size if of_size else sample.value
    if of_size and value is None:
        return ()
    if sign == "truth":
        return (bool(value) if of_size else sample.truth,)
    if sign in ORDERINGS:
        if not isinstance(value, int | float):
            return ()
        return (ORDERINGS[sign](value, _literals(question)[0].value),)
    is_open = False
    for operand in operands:
        if isinstance(operand, Named):
            fits = sample.named == operand
            is_open |= sample.loose and not operand.is_sentinel
        elif isinstance(operand, Literal):
            fits = value == operand.value and (sign == "==" or sample.kind is operand.kind)
        else:
            fits = issubclass(sample.kind, operand)
        if fits:
            return (True,)
    return (False, True) if is_open else (False,)
