"""What a class-based view is given: its options, and the arguments that its URL would hold."""

from __future__ import annotations

import ast
import functools
import inspect
import pkgutil
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

from ...terms.from_values import ref_of
from ...terms.nodes import SCALARS, Lambda, ListOf, Name, Ref, Term, is_private
from ...terms.stand_ins import unspecified
from ..provider import Source
from ..readings import Reading
from . import samples

VIEW = "django.views", "View"
_PLUG_INS = "_class", "_classes"
#: How many of the options that the code reads are set, on average. Few, or some would clash.
_OPTIONS = 0.8
#: How often a plug-in is a stand-in.
_STAND_IN = 0.3
#: How many classes an option such as `permission_classes` lists.
_LISTED = (0, 1, 1, 1, 2)


def options(view: Any, source: Source) -> dict[str, Term]:
    """Other values for some of the class attributes that the code reads."""
    found = {}
    read = samples.near(source).named("self").attributes
    values = {
        name: inspect.getattr_static(view, name, view) for name in read if not is_private(name)
    }
    names = [
        n
        for n, v in values.items()
        if type(v) in SCALARS or (v is not view and n.endswith(_PLUG_INS))
    ]
    for name in names:
        if source.random.random() >= _OPTIONS / len(names):
            continue
        if name.endswith(_PLUG_INS):
            found[name] = _plug_ins(view, name, values[name], source)
        else:
            found[name] = samples.like(values[name], name, read[name], source)
    return found


def _plug_ins(view: type, name: str, present: Any, source: Source) -> Term:
    random, stem = source.random, name.rpartition("_")[0].replace("_", "")
    packages = frozenset(base.__module__.partition(".")[0] for base in view.__mro__[:-1])
    names: list[Term] = [*_classes_for(stem, packages)]
    # No stock throttle or permission refuses at will, and a stand-in does.
    names = [Lambda("", unspecified())] if random.random() < _STAND_IN else names
    if isinstance(present, list | tuple):
        return ListOf(tuple(random.sample(names, min(random.choice(_LISTED), len(names)))))
    return random.choice([None, *names] if present is None else [None, *names[:1]])


@functools.cache
def _classes_for(stem: str, packages: frozenset[str]) -> list[Name]:
    """For "throttle", those in a module such as `throttling` that have it in a base's name."""
    found: dict[Ref, None] = {}
    for package in sorted(packages):
        paths = getattr(sys.modules[package], "__path__", [])
        for info in pkgutil.iter_modules(paths, f"{package}."):
            with suppress(Exception):  # it is loaded only when a setting names it
                members = vars(import_module(info.name)) if stem[:-1] in info.name else {}
                for kind in filter(inspect.isclass, members.values()):
                    is_meant = any(stem in base.__name__.lower() for base in kind.__mro__)
                    if is_meant and not issubclass(kind, BaseException) and (ref := ref_of(kind)):
                        found[ref] = None
    return [Name(ref) for ref in found if not ref[1].startswith(("_", "Base"))]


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
