"""Build a stand-in, a subclass or a patch as its test will. `render/stand_ins.py` writes them."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from .nodes import Call, Keyword, Ref, Term, call
from .scene import SCENE
from .stand_ins import ABSENT, ITSELF, MOCK, MODULES, Patch, Recipe, StandIn, Subclass, recipe

Evaluate = Callable[[Term], Any]
_MISSING = object()


def stand_in(node: StandIn, evaluate: Evaluate) -> Any:
    if SCENE.double_source is not None:
        return SCENE.double_source(node, evaluate)
    return mock_from(recipe(node), evaluate)


def mock_from(plan: Recipe, evaluate: Evaluate) -> Any:
    made, settings = plan
    is_spared = SCENE.spares_autospec and made.ref == (MOCK, "create_autospec")
    mock = evaluate(_quick_autospec(made, evaluate) if is_spared else made)
    for path, value in settings:
        owner = functools.reduce(getattr, path[:-1], mock)
        if value == ABSENT:
            delattr(owner, path[-1])
        elif value == ITSELF:
            setattr(owner, path[-1], functools.reduce(getattr, path[:-2], mock))
        else:
            setattr(owner, path[-1], evaluate(value))
    return mock


def _quick_autospec(made: Call, evaluate: Evaluate) -> Call:
    """It makes only the methods that are used, and checks no call against their signatures."""
    is_callable = any("__call__" in vars(base) for base in evaluate(made.children[0]).__mro__)
    return call(MOCK, "MagicMock" if is_callable else "NonCallableMagicMock", spec=made.children[0])


def unprofiled(make: Callable[[], Any]) -> Any:
    """A mock takes up to tens of thousands of calls to make, and no profiler need see them."""
    profiler = sys.getprofile()
    sys.setprofile(None)
    try:
        return make()
    finally:
        sys.setprofile(profiler)


def subclass_instance(node: Subclass, base: type, evaluate: Evaluate) -> Any:
    members = {name: evaluate(value) for name, value in node.members.items()}
    kind = type(base)(node.class_name, (base,), {"__module__": __name__, **members})
    given = node.arguments
    arguments = [evaluate(child) for child in given if not isinstance(child, Keyword)]
    return kind(*arguments, **{c.name: evaluate(c.value) for c in given if isinstance(c, Keyword)})


def patch(node: Patch, evaluate: Evaluate) -> None:
    value = evaluate(node.children[0])
    if node.ref[0] == MODULES:
        _replace_module(node.ref[1], value)
        return
    owner, name = holder_of(node.ref)
    # A class may only inherit the attribute, and a descriptor must be put back as it is.
    old = vars(owner).get(name, _MISSING) if isinstance(owner, type) else getattr(owner, name)
    setattr(owner, name, value)
    if old is _MISSING:
        SCENE.stack.callback(delattr, owner, name)
    else:
        SCENE.stack.callback(setattr, owner, name, old)


def _replace_module(name: str, value: Any) -> None:
    if name in sys.modules:
        SCENE.stack.callback(sys.modules.__setitem__, name, sys.modules[name])
    else:
        SCENE.stack.callback(sys.modules.pop, name, None)
    sys.modules[name] = value


def holder_of(ref: Ref) -> tuple[Any, str]:
    """The object that has the last name of a patch's target, and that name."""
    *way, name = ref[1].split(".")
    return functools.reduce(getattr, way, import_module(ref[0])), name
