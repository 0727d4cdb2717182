"""Reach a view's methods through `as_view`, and a form's checks through `is_valid`."""

from __future__ import annotations

import ast
from typing import Any

from ...terms.doors import behind, door
from ...terms.from_values import ref_of
from ...terms.nodes import Invocation, Program, Term, call, last_name, main_call, with_main_call
from ..arranger import Arranger
from ..frameworks.django_forms import form_data, is_form
from ..frameworks.django_requests import request
from ..frameworks.django_views import VIEW, options, url_arguments
from ..frameworks.edits import grafted, mapping
from ..frameworks.project import called_goals
from ..loaded import is_subclass
from ..provider import Source

#: How often a method that is no handler is reached through a request, and not called.
_BY_REQUEST = 0.5
#: The method behind each standard action of a view set.
_ACTIONS = {
    **dict.fromkeys(("list", "retrieve"), "get"),
    **dict.fromkeys(("create", "perform_create"), "post"),
    **dict.fromkeys(("update", "perform_update"), "put"),
    **dict.fromkeys(("destroy", "perform_destroy"), "delete"),
    "partial_update": "patch",
}
_CHECKS = ("clean", "validate")


class Dispatch(Arranger):
    library, is_central = "django.views", True

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        for target in (goal, *called_goals(program, source.catalog)):
            if new := _through_framework(target, source, may_skip=True):
                return with_main_call(program, new)
        return None

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        old = main_call(program)
        for target in called_goals(program, source.catalog) if behind(old.ref) else ():
            if new := _through_framework(target, source, may_skip=False):
                return with_main_call(program, grafted(old, new, source.random))
        return None


def _through_framework(goal: int, source: Source, may_skip: bool) -> Invocation | None:
    catalog = source.catalog
    function, tree = catalog.ref_of_goal(goal), catalog.loader.definition(goal)
    name, owner = last_name(function), catalog.owner_of(goal)
    if owner is None:
        is_api = any("api_view" in ast.unparse(d) for d in getattr(tree, "decorator_list", ()))
        given = url_arguments(tree, None, source) if is_api else {}
        return call(*function, request(source), **given) if is_api else None
    kind: Any = source.random.choice(source.pools.kin(owner))
    if (ref := ref_of(kind)) is None:
        return None
    if is_form(kind) and name.startswith(_CHECKS):
        return door(function, "form", "is_valid", call(*ref, data=form_data(kind, source)))
    if not is_subclass(kind, VIEW):
        return None
    verbs = _verbs(kind, name)
    if may_skip and name not in verbs.values() and source.random.random() >= _BY_REQUEST:
        return None
    verb = source.random.choice([v for v in verbs if verbs[v] == name] or list(verbs) or ["get"])
    is_set = hasattr(kind, "get_extra_actions")
    actions: list[Term] = [mapping({verb: verbs.get(verb, "list")})] if is_set else []
    view = call(ref[0], f"{ref[1]}.as_view", *actions, **options(kind, source))
    sent = request(source, verbs=[verb.upper()], view=kind)
    return door(function, "view", "__call__", view, sent, **url_arguments(tree, kind, source))


def _verbs(view: Any, name: str) -> dict[str, str]:
    """The view's handler for each HTTP method. Of a view set, those that lead to `name`."""
    if not hasattr(view, "get_extra_actions"):
        handled = [verb for verb in view.http_method_names if hasattr(view, verb)]
        if name.startswith("form_") and "post" in handled:
            return {"post": "post"}
        return {verb: verb for verb in (handled if len(handled) > 1 else ["get", *handled])}
    if extra := getattr(getattr(view, name, None), "mapping", None):
        return dict(extra)
    if name in _ACTIONS:
        return {_ACTIONS[name]: name.removeprefix("perform_")}
    return {
        verb: action
        for action, verb in reversed(_ACTIONS.items())
        if hasattr(view, action) and "perform" not in action
    }
