"""What a person would have passed in the place of an odd argument: a thing of the declared type for
a misfit, a real object for a stand-in, and plain data for an object that is there by chance."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..inputs import everyday
from ..inputs.members import can_stand_in_for, is_protocol, stand_in_for
from ..inputs.shapes import ANY, Kind, Shape, class_of, fits
from ..terms.doors import may_be_borrowed_request
from ..terms.from_values import ref_of
from ..terms.nodes import (
    After,
    Call,
    DictOf,
    Display,
    Invocation,
    Keyword,
    Lambda,
    ListOf,
    Method,
    Name,
    Node,
    Pair,
    Term,
    Then,
)
from ..terms.stand_ins import BAGS, RETURNS, Callee, Patch, StandIn, Subclass, WithMembers
from ..terms.trees import children_of
from .name_uses import NameUses
from .offers import Role, for_truth, values_of

#: An instance of such a class is half an object, even if it can be made.
_UNFINISHED = re.compile(r"_?(Base|Abstract|I)[A-Z]\w*|\w*(Base|Mixin|Interface|Protocol)")
_OF_MAPPINGS = frozenset({"get", "items", "keys", "__getitem__", "__contains__", "__len__"})
#: A parameter with such a name takes a function for its result, and not for a yes or no.
_PRODUCER = re.compile(r"(.*_)?(func|function|fn|view|callback|handler|loader|factory|getter)")
_EMPTY: dict[type, Term] = {dict: DictOf(()), list: ListOf(())}
#: Objects from the stock that are tried in one place.
_OBJECTS = 3


def substitutes(
    term: Term, parent: Term, role: Role, objects: Sequence[Node], uses: NameUses
) -> Iterable[Term]:
    """The best first. `objects` are light ones that the search has built."""
    if isinstance(term, Keyword | Pair) or isinstance(parent, After | Then | Patch | Subclass):
        return ()
    if role.parameter and not role.is_item and not fits(term, role.parameter.declared, {}):
        return _well_typed(term, role, objects)
    if not isinstance(term, Node):
        is_request = isinstance(parent, Method) and may_be_borrowed_request(parent)
        is_url = is_request and term is children_of(parent)[1] and str(term)[:1].isalnum()
        return [f"/{term!s}"] * (is_url and "client" in repr(children_of(parent)[0]).lower())
    return _for_object(term, parent, role, objects, uses)


def _for_object(
    term: Node, parent: Term, role: Role, objects: Sequence[Node], uses: NameUses
) -> Iterable[Term]:
    if isinstance(term, Subclass) and role.parameter and (kind := class_of(term)):
        mock = stand_in_for(kind).having(*term.children[1:])  # less to read than a class
        return [*_real_objects(term, objects, uses.keys.get(role.name, ())), mock]
    if isinstance(term, WithMembers):
        return _real_objects(term, objects, uses.keys.get(role.name, ()))
    if isinstance(term, Call) and (kind := class_of(term)) and is_protocol(kind):
        return [stand_in_for(kind)]
    if isinstance(term, Lambda) and not isinstance(parent, Pair):
        return _plainer_callbacks(term, role)
    if isinstance(term, Display) and role.is_member:
        return for_truth(term, role, uses.is_switch(role.name))
    if isinstance(parent, Pair) or role.is_member:
        return [*[True] * uses.is_switch(role.name), *_plain_data(term, role)]
    is_listed = isinstance(parent, Invocation | Keyword | ListOf)
    return _plainer_containers(term, role) if is_listed else ()


def _well_typed(term: Term, role: Role, objects: Sequence[Node]) -> Iterator[Term]:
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


def _real_objects(
    term: WithMembers, objects: Sequence[Node], keys: Sequence[str]
) -> Iterator[Term]:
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


def _plain_data(term: Node, role: Role) -> list[Term]:
    """For an entry of a dict, a member, or a callback's result. Types that matter will not hold."""
    is_object = isinstance(term, Call | Name | Lambda | Subclass)
    words = set(re.findall("[a-z]{3,}", role.name.lower()))
    is_meant = isinstance(term, Call | Name) and any(w in term.ref[1].lower() for w in words)
    if not is_object or is_meant or role.examples or (isinstance(term, Lambda) and role.is_member):
        return []
    return [*everyday.suited_to(role.name)[:1], everyday.TEXTS[0]]


def _plainer_containers(term: Term, role: Role) -> list[Term]:
    """A plain value for an item that is a container only by chance, as in `[[]]`, and a display
    for an empty object that is only a dict or a list to the code."""
    kind = class_of(term)
    if isinstance(term, Display) and role.is_item and not role.examples and not term.children[1:]:
        inside = [child for child in term.children if not isinstance(child, Node)]
        return [*inside, *everyday.suited_to(role.name)[:1], everyday.TEXTS[0]]
    if isinstance(term, Call) and kind and role.parameter and not term.children:
        is_wanted = any(shape.wanted_class for shape in role.shapes)
        plain = (empty for base, empty in _EMPTY.items() if issubclass(kind, base))
        return [] if is_wanted else list(plain)
    return []


def _plainer_callbacks(term: Lambda, role: Role) -> list[Term]:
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
