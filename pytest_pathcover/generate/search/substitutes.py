"""What a person would have passed in the place of an odd argument: a thing of the declared type for
a misfit, a real object for a stand-in, and plain data for an object that is there by chance."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from ..inputs import everyday
from ..inputs.members import can_stand_in_for, is_protocol, stand_in_for
from ..inputs.shapes import ANY, Kind, Shape, class_of, fits
from ..terms.from_values import ref_of
from ..terms.nodes import Call, DictOf, Keyword, Lambda, Name, Node, Pair, Term
from ..terms.stand_ins import BAGS, RETURNS, Callee, StandIn, Subclass, WithMembers
from ..terms.trees import children_of
from .offers import Role, values_of

#: An instance of such a class is half an object, even if it can be made.
_UNFINISHED = re.compile(r"_?(Base|Abstract|I)[A-Z]\w*|\w*(Base|Mixin|Interface|Protocol)")
_OF_MAPPINGS = frozenset({"get", "items", "keys", "__getitem__", "__contains__", "__len__"})
#: A parameter with such a name takes a function for its result, and not for a yes or no.
_PRODUCER = re.compile(r"(.*_)?(func|function|fn|view|callback|handler|loader|factory|getter)")
#: Objects from the stock that are tried in one place.
_OBJECTS = 3


def is_misfit(term: Term, role: Role) -> bool:
    """Is it a whole argument that its annotation rules out?"""
    declared = role.parameter.declared if role.parameter and not role.is_item else ANY
    return not fits(term, declared, {})


def well_typed(term: Term, role: Role, objects: Sequence[Node]) -> Iterator[Term]:
    """Real things first. A stand-in of another class keeps its members."""
    for shape in role.shapes:
        yield from values_of(shape, role.name)[:2]
        if shape.kind is Kind.CALLABLE:
            yield from (Lambda("x", None), Lambda("*args, **kwargs", None))
        elif shape.kind is Kind.LITERAL:
            yield from (value for value in shape.parts[:2] if type(value) in (str, int))
        elif shape.kind is Kind.NONE:
            yield None
        elif shape.wanted_class:
            yield from _instances(shape.wanted_class, objects)
    for kind in filter(None, (shape.wanted_class for shape in role.shapes)):
        if can_stand_in_for(kind):
            yield stand_in_for(kind).having(*(term.children if isinstance(term, StandIn) else ()))


def real_objects(term: WithMembers, objects: Sequence[Node], keys: Sequence[str]) -> Iterator[Term]:
    """None for one that is only told to do something: its calls are all there is to check.

    `keys` are those that the code looks up in something of its name.
    """
    members = term.members
    if isinstance(term, Callee) or any(
        isinstance(m, Callee) and not m.children for m in members.values()
    ):
        return
    kind = class_of(term)
    if members and _OF_MAPPINGS.issuperset(members):
        entries = _entries(members, keys)
        is_real = kind and entries.children and not isinstance(term, Subclass)
        yield from [Call(term.ref, (entries,))] if is_real else ()
        yield from (entries, DictOf(()))
    if kind and term.ref not in BAGS and not isinstance(term, Subclass):
        data = [Keyword(name, m) for name, m in members.items() if not isinstance(m, Callee)]
        yield from [Call(term.ref, tuple(data))] * (bool(data) and _is_whole(kind))
        yield from _instances(kind, objects)


def plain_data(term: Node, role: Role) -> list[Term]:
    """For an entry of a dict, a member, or a callback's result. Types that matter will not hold."""
    is_object = isinstance(term, Call | Name | Lambda | Subclass)
    words = set(re.findall("[a-z]{3,}", role.name.lower()))
    is_meant = isinstance(term, Call | Name) and any(w in term.ref[1].lower() for w in words)
    if not is_object or is_meant or role.examples or (isinstance(term, Lambda) and role.is_member):
        return []
    return [*everyday.suited_to(role.name)[:1], everyday.TEXTS[0]]


def plainer_callbacks(term: Lambda, role: Role) -> list[Term]:
    """With a yes or no for a predicate. Any other gives nothing, or else what is a mere token."""
    wanted = [
        shape.parts[0] for shape in role.shapes if shape.kind is Kind.CALLABLE and shape.parts
    ]
    results: list[Term] = [True, False]
    if wanted and wanted[0] != ANY:
        results = [None, *values_of(wanted[0], "")[:2]]
        results = [result for result in results if fits(result, wanted[0], {})]
    elif _PRODUCER.fullmatch(role.name):
        results = [None, everyday.TEXTS[0], *results]
    is_plain = not term.children or any(term.value is result for result in results[:2])
    return [] if is_plain else [term.having(result) for result in results]


def _entries(members: Mapping[str, Term], keys: Sequence[str]) -> DictOf:
    """What a stand-in for a mapping answers, as a dict."""
    answers = {n: m.members.get(RETURNS) for n, m in members.items() if isinstance(m, Callee)}
    items = (children_of(item) for item in children_of(answers.get("items")))
    value = answers.get("__getitem__", answers.get("get"))
    looked_up = (Pair((key, value)) for key in keys if value is not None)
    return DictOf((*(Pair(item) for item in items if len(item) == 2), *looked_up))


def _instances(kind: type, objects: Sequence[Node]) -> Iterator[Term]:
    found = (other for other in objects if class_of(other) and fits(other, _shape(kind), {}))
    yield from [other for other in found if _is_whole(class_of(other) or kind)][:_OBJECTS]
    if _is_whole(kind) and (ref := ref_of(kind)):
        yield Call(ref)


def _shape(kind: type) -> Shape:
    return Shape(Kind.CLASS, (kind,))


def _is_whole(kind: type) -> bool:
    return not is_protocol(kind) and not _UNFINISHED.fullmatch(kind.__name__)
