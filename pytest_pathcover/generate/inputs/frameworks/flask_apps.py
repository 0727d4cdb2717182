"""A small Flask application with the project's blueprints and extensions, and its settings."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from types import FunctionType
from typing import Any

from ...terms.evaluation import evaluate
from ...terms.from_values import ref_of
from ...terms.nodes import Assign, Lambda, Let, Local, Node, Term, attribute, call
from ...terms.scene import SCENE
from ..catalog import Catalog
from ..provider import Source
from ..shapes import Kind, Shape
from . import samples
from .applications import APP, Application, takes_nothing
from .edits import mapping, method, patched_dict
from .project import instances

FLASK = "flask", "Flask"
#: A method whose one parameter has such a name registers a callback, and is used as a decorator.
_CALLBACK = re.compile("callback|func|function|fn|f|handler|loader")
#: More extensions than this are not all meant for one application.
_MAX_EXTENSIONS = 2
#: How often an extension gets a further callback, or another value for an attribute that is read.
_CONFIGURED = 0.4


def small_application(catalog: Catalog) -> Application:
    """A step that fails is left out. This runs the project's code."""
    wanted: list[Node] = [Let(APP.name, call(*FLASK, "app"))]
    blueprints = instances(catalog, ("flask", "Blueprint"))
    wanted += [method(APP, "register_blueprint", name) for name, _ in blueprints]
    for kind in extensions(catalog):
        wanted.append(Let(kind.__name__, call(*(ref_of(kind) or ("", "")), APP)))
    steps = []
    for step in wanted:
        try:
            evaluate(step)
        except Exception:
            continue
        steps.append(step)
    return Application(tuple(steps), APP, SCENE.locals[APP.name])


def extensions(catalog: Catalog) -> list[type]:
    """The project's own, as in a package that is one."""
    found = [kind for kind in catalog.classes if "init_app" in vars(kind) and ref_of(kind)]
    return found[:_MAX_EXTENSIONS]


def configuration(app: Application, source: Source, needed: dict[str, Term]) -> Iterator[Node]:
    """Steps that set what is `needed`, and some of what the code reads."""
    random, config = source.random, app.sample.config
    read = samples.near(source).named("config").keys
    names = samples.some(list(read), random) if random.random() < 0.6 else []
    names += [name for name in read if name not in config and random.random() < 0.5]
    values = needed | {n: samples.like(config.get(n), n, read[n], source) for n in names}
    if values and app.term == APP:
        yield method(attribute(APP, "config"), "update", mapping(values))
    elif values:
        yield patched_dict(attribute(app.term, "config"), mapping(values))
    for kind in extensions(source.catalog):
        if any(isinstance(step, Let) and step.name == kind.__name__ for step in app.steps):
            yield from _extension_steps(kind, app, source)


def _extension_steps(kind: type, app: Application, source: Source) -> Iterator[Node]:
    random = source.random
    if (registrars := callback_methods(kind)) and random.random() < _CONFIGURED:
        yield registration(kind, random.choice(registrars), source)
    for name, held in vars(app.sample).items():
        read = samples.near(source).named(name).attributes if type(held) is kind else {}
        for field, reading in read.items():
            present = vars(held).get(field, kind)
            is_plain = present is None or type(present) in (bool, int, str, dict)
            if is_plain and field[0] != "_" and random.random() < _CONFIGURED:
                value = samples.like(present, field, reading, source)
                value = mapping({"abc": value}) if type(present) is dict else value
                yield Assign(("", field), (Local(kind.__name__), value))


def callback_methods(kind: type) -> list[str]:
    def is_registrar(member: Any) -> bool:
        names = list(inspect.signature(member).parameters) if type(member) is FunctionType else []
        return len(names) == 2 and bool(_CALLBACK.fullmatch(names[1]))

    return [name for name, member in vars(kind).items() if name[0] != "_" and is_registrar(member)]


def registration(kind: type, name: str, source: Source) -> Node:
    """The callback answers with nothing, or with a stand-in or a simple object of the project's."""
    own = (other for other in source.catalog.classes if other is not kind and takes_nothing(other))
    shape = source.random.choice([Shape(Kind.DUCK), *(Shape(Kind.CLASS, (c,)) for c in own)])
    answer = source.value(shape, 2) if source.random.random() < 0.6 else None
    return method(Local(kind.__name__), name, Lambda("*args, **kwargs", answer))
