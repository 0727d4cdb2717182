"""pydantic models, attrs classes and dataclasses that check their fields, built so as to pass."""

from __future__ import annotations

from ...terms.from_values import ref_of
from ...terms.nodes import Call, Keyword, Term, keyword_of
from ..frameworks import samples
from ..frameworks.records import Field, fields_of, is_record
from ..provider import MAX_DEPTH, Provider, Source
from ..shapes import Shape, class_of
from .objects import instance_of

#: How often an optional field is given: if the code reads it, and if not.
_IF_READ, _IF_UNREAD = 0.6, 0.15
#: How often an object is one that is known to pass, or comes from a factory method.
_KNOWN = 0.3
#: How often a change draws a field anew, within its limits. Other changes may leave them.
_NEW_FIELD = 0.65


class Records(Provider):
    priority, makes_receivers = 1, True

    def serves(self, shape: Shape) -> bool:
        return is_record(shape.wanted_class) and ref_of(shape.wanted_class) is not None

    def claims(self, term: Term) -> bool:
        return isinstance(term, Call) and is_record(class_of(term))

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        kind = source.pools.pick_class(source.pools.kin(shape.parts[0]))
        is_known = source.pools.objects.get(kind) and source.random.random() < _KNOWN
        if is_known or not is_record(kind):
            return instance_of(kind, source, depth)
        return record(kind, source, depth)

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        if source.random.random() >= _NEW_FIELD:
            return source.vary_call(term, depth)
        fields, readings = fields_of(class_of(term)), samples.near(source)
        read = [field for field in fields if field.name in readings]
        return with_new(source.random.choice([*fields, *read, *read]), term, source, depth)


def record(kind: type, source: Source, depth: int) -> Call | None:
    def is_given(field: Field) -> bool:
        odds = _IF_READ if field.name in samples.near(source) else _IF_UNREAD
        return field.is_required or (depth < MAX_DEPTH and source.random.random() < odds)

    if (ref := ref_of(kind)) is None or depth > MAX_DEPTH + 2:
        return None
    given = filter(is_given, fields_of(kind))
    return Call(ref, tuple(Keyword(field.keyword, field.draw(source, depth)) for field in given))


def with_new(field: Field, term: Call, source: Source, depth: int) -> Call:
    """The call with another value for one field. All go by keyword, in the class's order."""
    order = [each.keyword for each in fields_of(class_of(term))]
    given = {
        keyword_of(child) or name: child.value if isinstance(child, Keyword) else child
        for child, name in zip(term.children, order, strict=False)
    }
    given[field.keyword] = field.draw(source, depth)
    return term.having(*(Keyword(n, given[n]) for n in order if n in given))
