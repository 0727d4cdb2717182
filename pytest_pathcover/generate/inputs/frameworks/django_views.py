"""What a class-based view is given: its options, and the arguments that its URL would hold."""

from __future__ import annotations

import ast
import inspect
import sys
from typing import Any

from ...terms.from_values import ref_of
from ...terms.nodes import ListOf, Name, Term, is_private
from ..provider import Source
from ..readings import Reading
from . import samples

VIEW = "django.views", "View"
#: How often an option that the code reads is set. A test mostly takes a view as it is.
_OPTION = 0.2
#: How many classes an option such as `permission_classes` lists.
_LISTED = (0, 1, 1, 1, 2)


def options(view: Any, source: Source) -> dict[str, Term]:
    """Other values for some of the class attributes that the code reads."""
    found = {}
    for name, reading in samples.near(source).named("self").attributes.items():
        if is_private(name) or not hasattr(view, name) or source.random.random() >= _OPTION:
            continue
        present = inspect.getattr_static(view, name)
        if name.endswith(("_class", "_classes")):
            found[name] = _plug_ins(view, name, present, source)
        elif present is None or type(present) in (bool, int, str):
            found[name] = samples.like(present, name, reading, source)
    return found


def _plug_ins(view: type, name: str, present: Any, source: Source) -> Term:
    """Classes for `throttle_classes`: those with "throttle" in their own name or a base's."""
    stem = name.rpartition("_")[0].replace("_", "")
    packages = {base.__module__.partition(".")[0] for base in view.__mro__}
    modules = [m for n, m in sorted(sys.modules.items()) if n.partition(".")[0] in packages]
    classes = {
        ref: None
        for module in modules
        if stem[:-1] in module.__name__
        for kind in list(vars(module).values())
        if issubclass(type(kind), type) and not issubclass(kind, BaseException)
        if any(stem in base.__name__.lower() for base in kind.__mro__) and (ref := ref_of(kind))
    }
    names = [Name(ref) for ref in classes if not is_private(ref[1])]
    if isinstance(present, list | tuple):
        count = min(source.random.choice(_LISTED), len(names))
        return ListOf(tuple(source.random.sample(names, count)))
    return source.random.choice([None, *names] if present is None else [None, *names[:1]])


def url_arguments(handler: ast.AST | None, view: Any, source: Source) -> dict[str, Term]:
    """The handler's parameters after `request`, and the keys that are read from `kwargs`."""
    readings = samples.near(source)
    parameters = [given.arg for given in getattr(getattr(handler, "args", None), "args", ())]
    after_request = parameters[parameters.index("request") + 1 :] if "request" in parameters else []
    is_handler = getattr(handler, "name", "") in getattr(view, "http_method_names", ()) or (
        view is None or hasattr(view, "get_extra_actions")
    )
    wanted = {name: readings.named(name) for name in after_request if is_handler}
    wanted |= readings.named("kwargs").keys
    if "get_object" in readings or hasattr(view, "pk_url_kwarg"):
        wanted.setdefault(getattr(view, "lookup_field", "pk"), Reading())
    return {
        name: (
            samples.number(read, source)
            if samples.is_numeric(name, read)
            else samples.word(name, read, source)
        )
        for name, read in wanted.items()
        if name.isidentifier() and name != "format"
    }
