"""What an unannotated parameter is evidently meant to take.

The evidence is what the authors wrote: a type in the docstring, a default, or a real call. What
merely worked in the search is no evidence, since much works by chance.
"""

from __future__ import annotations

import inspect
import re
from contextlib import suppress
from functools import cache

from ..inputs.catalog import Catalog, Entry, Parameter
from ..inputs.shapes import ANY, Kind, Shape, class_of, shape_like, shape_of
from ..protocol.messages import Examples
from ..terms.evaluation import resolve
from ..terms.nodes import Assign, Call, DictOf, Display, Method, Node, Ref, SetOf, Term

#: How Sphinx, Epydoc, Google's style and NumPy's give the type of the parameter NAME.
_TYPE_LINES = (
    r"[:@]type NAME: *(.+)",
    r":param ([^:\n]+) NAME:",
    r"^ *NAME \(([^)\n]+)\):",
    r"^ *NAME : (.+)",
)
#: More for one parameter would add no variety, and each is compared with the others.
_MAX_EXAMPLES = 60
#: Units, and words for text, are plurals that name one value.
_PLURAL = re.compile(
    r"(?!.*(second|minute|hour|day|digit|byte|char|letter|content)s$)\w{2,}[^suia_]s"
)
_SPELLINGS = {"string": "str", "unicode": "str", "integer": "int", "boolean": "bool"}


@cache
def docstring_of(ref: Ref) -> str:
    """For a class, its constructor's too."""
    with suppress(Exception):
        thing = resolve(ref)
        parts = [thing, vars(thing).get("__init__")] if isinstance(thing, type) else [thing]
        return "\n\n".join(inspect.cleandoc(p.__doc__) for p in parts if p and p.__doc__)
    return ""


def adopt_examples(catalog: Catalog, examples: Examples) -> None:
    """Give each parameter the values that real code passed to it."""
    for (ref, name), terms in examples.arguments.items():
        for kind in (Call, Method, Assign):
            entry = catalog.entries.get((kind, ref))
            for parameter in entry.parameters if entry else ():
                if parameter.name == name and len(parameter.examples) < _MAX_EXAMPLES:
                    parameter.examples += [t for t in terms if t not in parameter.examples]


def meant_shapes(entry: Entry, parameter: Parameter) -> list[Shape]:
    shapes = [*_documented(entry.ref, parameter.name), *map(_shape_of_term, parameter.examples)]
    if parameter.optional and type(parameter.default) not in (type(None), object):
        shapes.append(shape_like(parameter.default))
    return [shape for shape in dict.fromkeys(shapes) if shape != ANY]


@cache
def _documented(ref: Ref, name: str) -> list[Shape]:
    for pattern in _TYPE_LINES:
        if found := re.search(pattern.replace("NAME", name), docstring_of(ref), re.MULTILINE):
            text = re.sub(r":\w+:|[`~]|, *(optional|default).*", "", found[1])
            text = re.sub(r"\w+", lambda word: _SPELLINGS.get(word[0], word[0]), text)
            text = re.sub(r"\b(list|set) of (\w+)", r"\1[\2]", text)
            # Only names and brackets, for a type is evaluated.
            options = [part for part in text.split(" or ") if re.fullmatch(r"[\w.,|\[\] ]+", part)]
            return [shape_of(option.strip(), ref[0]) for option in options]
    return []


def _shape_of_term(term: Term) -> Shape:
    def union(terms: list[Term]) -> Shape:
        return Shape(Kind.UNION, tuple(dict.fromkeys(map(_shape_of_term, terms)))) if terms else ANY

    if isinstance(term, DictOf):
        return Shape(Kind.DICT, (union([key for key, _ in term.items]), ANY))
    if isinstance(term, Display):
        kind = Kind.SET if isinstance(term, SetOf) else Kind.LIST
        return Shape(kind, (union(list(term.children)),), loose=True)
    found = class_of(term)
    return ANY if found is None else shape_of(found, "builtins")


def wants_several(parameter: Parameter | None) -> bool:
    """Is its name a plural, with nothing else to go by? Text would iterate, by chance."""
    if parameter is None or parameter.declared != ANY or parameter.is_variadic:
        return False
    is_open = parameter.default is None or not parameter.optional
    return is_open and not parameter.examples and bool(_PLURAL.fullmatch(parameter.name))


def is_jumble(term: Term) -> bool:
    """Is it a list or set of unlike things, such as no function asks for?"""
    if not isinstance(term, Display) or class_of(term) not in (list, set):
        return False
    kinds = {Node if isinstance(item, Node) else type(item) for item in term.children}
    if any(isinstance(item, Display) and not item.children for item in term.children):
        return True
    return len(kinds - {int} if float in kinds else kinds) > 1 or type(None) in kinds
