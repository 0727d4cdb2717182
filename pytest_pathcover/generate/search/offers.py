"""What a person might have written in one place of a program, the likeliest first.

The project's own examples come before all else. Then come the values that its docstring names,
those that suit the name of the parameter, and plain ones of the right type.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..inputs import everyday
from ..inputs.catalog import Catalog, Entry, Parameter
from ..inputs.shapes import ANY, BOOL, Kind, Shape, fits
from ..inputs.usage import by_name
from ..terms.from_values import ref_of
from ..terms.nodes import (
    Assign,
    Call,
    DictOf,
    Display,
    File,
    Invocation,
    Keyword,
    Lambda,
    ListOf,
    Method,
    Named,
    Node,
    Pair,
    Program,
    SetOf,
    Term,
    TupleOf,
    last_name,
    pair,
)
from ..terms.stand_ins import BAGS, EFFECT, RETURNS, Patch, StandIn, WithMembers
from ..terms.trees import Place, part_at, replace_at, walk
from ..terms.weights import weight
from .meanings import docstring_of, meant_shapes, wants_several

#: Examples that are tried in one place. One of about this weight says enough and is quickly read.
_EXAMPLES, _HANDY = 10, 12
_HEAVIEST_EXAMPLE = 120
ARRAY_LIBRARIES = ("numpy", "pandas")
#: How many numbers a column gets, and how often they are repeated, so that it fits on a line.
_COLUMN_SIZES = (5, 1), (11, 1), (11, 4), (11, 8)
#: Not a reference such as ":attr:`LIMIT`".
_QUOTED = re.compile(r"""(?<![:"'`])["'`]+([\w.+/%-]{1,30})["'`]+""")
_PLAIN: dict[Kind, tuple[Term, ...]] = {
    Kind.STR: everyday.TEXTS,
    Kind.INT: everyday.INTEGERS,
    Kind.FLOAT: everyday.FLOATS,
    Kind.BOOL: (True, False),
    Kind.BYTES: (b"hello", b"hello world"),
}
#: A block that ends well gives these methods nothing but None.
_EXITS = ("__exit__", "__aexit__")
_DISPLAYS = {Kind.LIST: ListOf, Kind.SET: SetOf, Kind.TUPLE: TupleOf}


class Role(NamedTuple):
    """What a part of a program stands for."""

    #: Of its parameter, keyword, key or field; "" if it has none.
    name: str = ""
    entry: Entry | None = None
    parameter: Parameter | None = None
    #: It is an item of the argument, and not all of it.
    is_item: bool = False
    #: It is an attribute of a stand-in, or what one of its methods returns.
    is_member: bool = False

    @property
    def examples(self) -> list[Term]:
        given = self.parameter.examples if self.parameter else []
        if self.is_item:
            displays = (term for term in given if isinstance(term, Display))
            given = [t for whole in displays for _, t in walk(whole) if not isinstance(t, Node)]
        light = (term for term in given if term is not None and weight(term) <= _HEAVIEST_EXAMPLE)
        return sorted(light, key=lambda term: max(weight(term), _HANDY))

    @property
    def shapes(self) -> list[Shape]:
        """Of the whole argument, by the best evidence that there is."""
        if self.entry is None or self.parameter is None:
            return []
        declared = self.parameter.declared
        if declared != ANY:
            return _alternatives(declared)
        return meant_shapes(self.entry, self.parameter) or self.parameter.guessed


def _alternatives(shape: Shape) -> list[Shape]:
    return list(shape.parts) if shape.kind is Kind.UNION else [shape]


def role_at(program: Program, place: Place, catalog: Catalog) -> Role:
    name, is_item, is_member = "", False, False
    while place:
        index, place = place[-1], place[:-1]
        parent = part_at(program, place)
        if isinstance(parent, Pair):
            key = parent.children[0]
            name = name or ("key" if not index else key if isinstance(key, str) else "")
        elif isinstance(parent, File):
            name = name or "text"
        elif isinstance(parent, Named) and not isinstance(parent, Lambda):
            name = name or ("" if parent.name in (RETURNS, EFFECT) else parent.name)
        elif isinstance(parent, WithMembers | Patch):
            name, is_member = name or last_name(parent.ref), is_member or not is_item
        elif isinstance(parent, Invocation):
            entry = catalog.entry_of(parent)
            parameter = entry.parameter(parent, index) if entry else None
            own = last_name(parent.ref) if isinstance(parent, Assign) else ""
            name = name or own or (parameter.name if parameter else "")
            is_member = is_member or (parent.ref in BAGS and not is_item)
            return Role(name, entry, parameter, is_item, is_member)
        is_item = is_item or not isinstance(parent, Keyword)
    return Role(name, is_item=True, is_member=is_member)


def apt(term: Term, role: Role) -> list[Term]:
    """The values that were made for this role, in so far as its type allows them."""
    found: list[Term] = [*role.examples[:_EXAMPLES], *_documented(role)]
    if role.entry and role.parameter and last_name(role.entry.ref) in _EXITS:
        found.append(None)
    if not isinstance(term, Node):
        suited = everyday.suited_to(role.name)
        if role.parameter and not role.is_item and ANY in _alternatives(role.parameter.declared):
            is_open = everyday.names_an_object(role.name) or not (role.shapes or suited)
            is_open = is_open or type(term) is not str
            found += everyday.object_for(role.name) * (is_open and not found)
        if wants_several(role.parameter) and not role.is_item and not role.examples:
            found.append(ListOf(tuple(values_of(ANY, role.name)[:2])))
        found += (value for value in suited if _may_stand_for(value, term, role))
        found += (v.encode() for v in suited if type(v) is str and type(term) is bytes)
    return found


def for_truth(term: Term, role: Role, is_switch: bool) -> list[Term]:
    """For a value of no declared type, of which the code may ask only whether it is there."""
    is_typed = role.parameter and not role.is_item and role.parameter.declared != ANY
    if is_typed or role.examples or term is None:
        return []
    is_true = bool(term.children) if isinstance(term, Display) else bool(term)
    suited = everyday.suited_to(role.name)
    if is_switch and (role.is_item or role.is_member or not suited):
        return [is_true]
    if term is True and not is_switch and not _may_be_flag(role):  # anything true did
        return [*everyday.object_for(role.name), *suited[:2], everyday.INTEGERS[0]]
    if not role.is_member or any(type(value) is type(term) for value in suited):
        return []
    if is_true:
        return [] if isinstance(term, Node) else [*suited[:2]]
    return [None] if type(term) is not bool or suited else []


def _may_be_flag(role: Role) -> bool:
    if role.parameter is None or role.is_item or role.parameter.is_variadic:
        return True
    return BOOL in (*role.shapes, *by_name(role.name))


def plain(term: Term, role: Role) -> Iterator[Term]:
    """Values of the role's type. A bool or bytes gives way to a number or text, if it can."""
    if role.parameter and role.parameter.kind is role.parameter.kind.VAR_KEYWORD:
        yield from [True] * (
            not role.is_item
        )  # an option that takes anything is most likely a flag
    if type(term) is bytes:
        yield term.decode("latin-1")
    shapes = [] if role.is_item else role.shapes
    if type(term) in (bool, float) and not any(s.kind == type(term).__name__ for s in shapes):
        yield from (int(term),) if type(term) is bool and shapes else ()
        yield from everyday.INTEGERS[:2] if shapes or type(term) is float else ()
    if not isinstance(term, Node) and term is not None:
        is_expected = not shapes or any(fits(term, shape, {}) for shape in shapes)
        yield from (
            _PLAIN[Kind(type(term).__name__)] if is_expected and term is not bool(term) else ()
        )
    for shape in dict.fromkeys(shapes):
        if not fits(term, shape, {}) or isinstance(term, Display):
            yield from values_of(shape, role.name)[:3]
    classes = (shape.wanted_class for shape in shapes if term is None)
    yield from (StandIn(ref) for ref in map(ref_of, filter(None, classes)) if ref)
    if role.is_item and (term is None or type(term) is bool):
        yield from (everyday.TEXTS[0], everyday.INTEGERS[0], "", 0)
    if type(term) is str and term:
        yield from everyday.of_length(len(term))


def with_columns(program: Program) -> Iterator[Program]:
    """The program with longer and longer columns in the place of its arrays' numbers.

    Statistics of a row or two are NaN, whatever the formula.
    """
    places = [
        (*place, 0)
        for place, term in walk(program)
        if isinstance(term, Call) and term.ref[0] in ARRAY_LIBRARIES and _has_numbers(term)
    ]
    for size, times in _COLUMN_SIZES if places else ():
        changed = program
        for number, place in enumerate(places):
            rounds = (everyday.COLUMN * size)[number : number + size]
            column = ListOf(tuple(float(n - number) for n in rounds))
            whole = Method(("", "__mul__"), (column, times)) if times > 1 else column
            changed = replace_at(changed, place, whole)
        yield changed


def _has_numbers(array: Call) -> bool:
    items = array.children[0] if array.children else None
    return isinstance(items, ListOf) and all(type(n) in (int, float) for n in items.children)


def values_of(shape: Shape, name: str) -> list[Term]:
    """Plain data of this shape; none if it is a class."""
    if shape.kind in _PLAIN:
        suited = (value for value in everyday.suited_to(name) if fits(value, shape, {}))
        return [*suited, *_PLAIN[shape.kind]]
    if shape.kind is Kind.UNION:
        return [term for part in shape.parts for term in values_of(part, name)]
    if shape.kind is Kind.ANY:
        return [*everyday.suited_to(name), *everyday.WORDS[:2]]
    if shape.kind is Kind.DICT:
        keys, values = values_of(shape.parts[0], "key"), values_of(shape.parts[-1], "color")
        return [DictOf((pair(keys[0], values[0]),)), DictOf(())] if keys and values else []
    if shape.kind in _DISPLAYS and (shape.kind is not Kind.TUPLE or shape.loose):
        items = values_of(shape.parts[0], name)
        return [_DISPLAYS[shape.kind](tuple(items[:size])) for size in (2, 1, 0)] if items else []
    return []


def _may_stand_for(value: Term, term: Term, role: Role) -> bool:
    """A name does not overrule the type that was seen to work, unless nothing speaks for that."""
    if type(value) is type(term):
        return True
    shapes = [] if role.is_item else role.shapes
    if shapes:
        return any(fits(value, shape, {}) for shape in shapes) and type(term) is not bool
    return role.parameter is not None and type(term) is not bool


def _documented(role: Role) -> list[str]:
    """The quoted words in what the docstring says of the parameter."""
    if role.entry is None or role.parameter is None:
        return []
    about = rf"^ *(?::param (?:\w+ )?)?{re.escape(role.name)}\b *[:(].*(?:\n {{6,}}\S.*)*"
    found = re.search(about, docstring_of(role.entry.ref), re.MULTILINE)
    words = _QUOTED.findall(found[0]) if found else []
    return [word for word in words if word not in ("None", "True", "False")]
