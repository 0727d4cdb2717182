"""Flask: a route is asked through a test client, and other code runs in a request context."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ...sandbox.runner import Run
from ...terms.doors import behind, door
from ...terms.nodes import (
    Assign,
    DictOf,
    Enter,
    Invocation,
    Let,
    Name,
    Node,
    Program,
    Term,
    TupleOf,
    attribute,
    call,
    item,
    last_name,
    main_call,
    pair,
    preludes,
)
from ...terms.trees import walk
from ..arranger import Arranger
from ..frameworks import samples, web
from ..frameworks.applications import Application, Finder
from ..frameworks.edits import after, grafted, method, regrafted
from ..frameworks.flask_apps import (
    FLASK,
    callback_methods,
    configuration,
    extensions,
    registration,
    small_application,
)
from ..frameworks.project import called_goals, goal_of, target_among
from ..loaded import loaded
from ..provider import Source
from ..readings import Reading
from ..shapes import Kind, Shape

#: Code that mentions one of these of Flask's needs a context, or asks whether it has one.
_IN_CONTEXT = (
    "request",
    "session",
    "g",
    "current_app",
    "url_for",
    "jsonify",
    "has_request_context",
)
_OUTSIDE = "Working outside of"
_CONTEXT = "test_request_context"
_PLACEHOLDER = re.compile(r"<(?:(\w+)(?:\(.*?\))?:)?(\w+)>")
#: How often a new program of such code has a context. A client cannot be given a session or `g`,
#: so a route that reads those is also called in a context, so often.
_WITH_CONTEXT, _ROUTE_IN_CONTEXT = 0.9, 0.6
#: How often a change to a client's request falls on the application, if that has anything to set.
_ON_APPLICATION = 0.3


class Requests(Arranger):
    library, is_central = "flask", True

    def __init__(self) -> None:
        self._finder = Finder(FLASK)
        self._small: Application | None = None
        self._routes: dict[int, list[tuple[Application, Any]]] | None = None

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        random, routes = source.random, self._routes_by_goal(source)
        target = target_among(routes, program, goal, source.catalog)
        if _has_context(program):
            return None
        if target is None:
            is_needed = _needs_context(source) and random.random() < _WITH_CONTEXT
            return (
                after(_in_context(self._application(source), source), program)
                if is_needed
                else None
            )
        app, rule = random.choice(routes[target])
        readings = samples.near(source)
        is_stateful = readings.named("session").keys or readings.named("g").attributes
        if is_stateful and random.random() < _ROUTE_IN_CONTEXT:
            view = _view_call(target, app, rule, source)
            return after([*_in_context(app, source, rule), *preludes(program)], view)
        steps = [*_for_client(app, source), *preludes(program)]
        return after(steps, _client_call(target, app, rule, source))

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        random, steps, main = source.random, preludes(program), main_call(program)
        routes = self._routes_by_goal(source)
        known = [way for g in called_goals(program, source.catalog) for way in routes.get(g, ())]
        app, rule = random.choice(known) if known else (self._application(source), None)
        if _has_context(program):
            return after(regrafted(steps, _in_context(app, source, rule), random), main)
        if rule is None or not behind(main.ref):
            return self.begin(program, goal, source)
        if (new := _for_client(app, source)) and random.random() < _ON_APPLICATION:
            return after(regrafted(steps, new, random), main)
        (target,) = called_goals(program, source.catalog)
        return after(steps, grafted(main, _client_call(target, app, rule, source), random))

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        message, steps = str(run.error), preludes(program)
        if (
            isinstance(run.error, RuntimeError)
            and _OUTSIDE in message
            and not _has_context(program)
        ):
            return after(_in_context(self._application(source), source), program)
        # An extension that lacks a callback says which.
        for kind in extensions(source.catalog):
            made = [
                i for i, s in enumerate(steps) if isinstance(s, Let) and s.name == kind.__name__
            ]
            if made and (named := [name for name in callback_methods(kind) if name in message]):
                steps.insert(made[0] + 1, registration(kind, source.random.choice(named), source))
                return after(steps, main_call(program))
        return None

    def _application(self, source: Source) -> Application:
        return self._applications(source)[0]

    def _applications(self, source: Source) -> list[Application]:
        found = self._finder.applications(source.catalog)
        self._small = self._small or small_application(source.catalog)
        return [*found, self._small]

    def _routes_by_goal(self, source: Source) -> dict[int, list[tuple[Application, Any]]]:
        """Each function's rules, in the best application that has any."""
        if self._routes is None:
            routes: dict[int, list[tuple[Application, Any]]] = {}
            for app in self._applications(source):
                for rule in app.sample.url_map.iter_rules():
                    for function in _handlers(app.sample.view_functions.get(rule.endpoint)):
                        goal = goal_of(function, source.catalog)
                        if goal is not None and all(a is app for a, _ in routes.get(goal, ())):
                            routes.setdefault(goal, []).append((app, rule))
            self._routes = routes
        return self._routes


def _handlers(view: Any) -> list[Any]:
    kind = getattr(view, "view_class", None)
    names = ("dispatch_request", *map(str.lower, web.METHODS))
    return [getattr(kind, name, None) for name in names] if kind else [view]


def _needs_context(source: Source) -> bool:
    mentioned = samples.near(source).objects
    return any(id(loaded(("flask", name))) in mentioned for name in _IN_CONTEXT)


def _has_context(program: Program) -> bool:
    return any(isinstance(t, Invocation) and t.ref[1].endswith(_CONTEXT) for _, t in walk(program))


def _for_client(app: Application, source: Source) -> list[Node]:
    """Unless it is being tested, an application answers a crash with a page like any other."""
    needed: dict[str, Term] = {} if app.sample.testing else {"TESTING": True}
    return [*app.steps, *configuration(app, source, needed | _secret(app, source))]


def _secret(app: Application, source: Source) -> dict[str, Term]:
    is_used = any(name in samples.near(source) for name in ("session", "flash", "SECRET_KEY"))
    is_used = is_used or bool(extensions(source.catalog))
    return {"SECRET_KEY": "secret"} if is_used and not app.sample.secret_key else {}


def _in_context(app: Application, source: Source, rule: Any = None) -> list[Node]:
    readings = samples.near(source)
    verb, keywords = _sent(source, rule)
    path = _path(rule, source) if rule else web.some_path(readings.named("request"), source)
    keywords = ({} if verb == "GET" else {"method": verb}) | keywords
    context = Enter((method(app.term, _CONTEXT, path, **keywords),))
    steps = [*app.steps, *configuration(app, source, _secret(app, source)), context]
    if stored := readings.named("session").keys:
        contents = samples.data("", Reading(keys=stored), source)
        steps += [method(Name(("flask", "session")), "update", contents)] * (contents != DictOf(()))
    return [*steps, *_globals(readings.named("g"), source)]


def _globals(g: Reading, source: Source) -> Iterator[Node]:
    read = {
        n: r for n, r in (g.attributes | g.keys).items() if n not in ("get", "pop", "setdefault")
    }
    for name in samples.some([name for name in read if name.isidentifier()], source.random):
        fields = read[name].attributes.keys() - dir(str) - set(dir(dict))
        duck = Shape(Kind.DUCK, tuple((field, False) for field in sorted(fields)))
        value = source.value(duck, 2) if fields else samples.data(name, read[name], source)
        yield Assign(("", name), (Name(("flask", "g")), source.random.choice((value, value, None))))


def _sent(source: Source, rule: Any) -> tuple[str, dict[str, Term]]:
    """A method, and the keywords that a client and a request context both take."""
    read = samples.near(source).named("request")
    body, form = read.part("json", "get_json"), read.part("form", "values")
    is_json = not read.attributes.keys().isdisjoint(("json", "get_json", "is_json"))
    has_body = is_json or "form" in read.attributes or "files" in read.attributes
    allowed = sorted(rule.methods - {"HEAD", "OPTIONS"}) if rule and rule.methods else []
    verb = source.random.choice(allowed) if allowed else web.some_method(read, has_body, source)
    headers = samples.texts(read.part("headers"), source)
    if cookies := web.cookie_header(read.part("cookies"), source):
        headers = headers.having(*headers.children, pair("Cookie", cookies))
    query = samples.texts(read.part("args", "values"), source)
    keywords = web.without_empty(query_string=query, headers=headers)
    if verb in web.WITH_BODY and is_json and source.random.random() < (0.5 if form.keys else 0.9):
        keywords["json"] = samples.data("", body, source) if body.keys or body.each else DictOf(())
    elif verb in web.WITH_BODY:
        keywords |= web.without_empty(data=_form(form, read.part("files"), source))
    return verb, keywords


def _form(form: Reading, files: Reading, source: Source) -> DictOf:
    fields = samples.texts(form, source)
    for name in samples.some(list(files.keys), source.random):
        content = call("io", "BytesIO", source.scalars.text().encode(errors="replace"))
        title = samples.word("file", files.keys[name].part("filename"), source)
        fields = fields.having(*fields.children, pair(name, TupleOf((content, title))))
    return fields


def _arguments(rule: Any, source: Source) -> dict[str, Term]:
    found: dict[str, Term] = {}
    for converter, name in _PLACEHOLDER.findall(rule.rule):
        reading = samples.near(source).named(name)
        if converter in ("int", "float"):
            number = abs(samples.number(reading, source))
            found[name] = int(number) if converter == "int" else float(number)
        elif converter == "uuid":
            found[name] = "00000000-0000-0000-0000-000000000001"
        else:
            found[name] = samples.word(name, reading, source).replace("/", "") or "abc"
    return found


def _path(rule: Any, source: Source) -> str:
    given = _arguments(rule, source)
    return _PLACEHOLDER.sub(lambda match: str(given[match[2]]), rule.rule)


def _client_call(goal: int, app: Application, rule: Any, source: Source) -> Invocation:
    function, (verb, keywords) = source.catalog.ref_of_goal(goal), _sent(source, rule)
    if "." in function[1] and last_name(function).upper() in rule.methods:  # of a `MethodView`
        verb = last_name(function)
    client = method(app.term, "test_client")
    return door(function, "client", verb.lower(), client, _path(rule, source), **keywords)


def _view_call(goal: int, app: Application, rule: Any, source: Source) -> Invocation:
    function, given = source.catalog.ref_of_goal(goal), _arguments(rule, source)
    if "." not in function[1]:
        return call(*function, **given)
    view = item(attribute(app.term, "view_functions"), rule.endpoint)
    return door(function, "view", "__call__", view, **given)
