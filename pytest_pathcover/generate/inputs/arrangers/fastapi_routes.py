"""FastAPI's routes, asked through `TestClient`, with some of their dependencies overridden.

A route that needs a database session is left to direct calls: the client would run it in another
thread, where an in-memory database is not to be had.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any, NamedTuple
from urllib.parse import quote

from ....introspection import signature_of
from ...terms.doors import behind, door
from ...terms.evaluation import evaluate
from ...terms.from_values import ref_of
from ...terms.nodes import (
    Call,
    DictOf,
    Display,
    Invocation,
    Keyword,
    Lambda,
    Let,
    ListOf,
    Name,
    Node,
    Program,
    Term,
    attribute,
    call,
    main_call,
    pair,
    preludes,
)
from ...terms.scene import SCENE
from ..arranger import Arranger
from ..frameworks import samples, web
from ..frameworks.applications import APP, Application, Finder
from ..frameworks.edits import after, grafted, mapping, method, patched_dict, regrafted
from ..frameworks.project import called_goals, goal_of, instances, target_among
from ..frameworks.records import is_model, pydantic_field
from ..loaded import is_subclass, loaded
from ..provider import Source
from ..readings import Reading
from ..shapes import ANY, Kind, Shape, class_of, shape_of

_FASTAPI = "fastapi", "FastAPI"
_SESSIONS = ("sqlalchemy.orm", "Session"), ("sqlalchemy.ext.asyncio", "AsyncSession")
#: How often a new program goes through the client. A direct call can pass what no request can.
_BY_CLIENT = 0.8
#: How often a dependency is overridden, an optional parameter is given, and a change falls on the
#: overrides.
_OVERRIDDEN, _OPTIONAL, _ON_OVERRIDES = 0.4, 0.5, 0.3


class _Route(NamedTuple):
    app: Application
    route: Any


class Routes(Arranger):
    library, is_central = "fastapi", True

    def __init__(self) -> None:
        self._finder = Finder(_FASTAPI)
        self._routes: dict[int, _Route] | None = None

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        routes = self._routes_by_goal(source)
        target = target_among(routes, program, goal, source.catalog)
        if target is None:
            return None
        if source.catalog.of_goal.get(target) and source.random.random() >= _BY_CLIENT:
            return None
        steps = [*_set_up(routes[target], source), *preludes(program)]
        return after(steps, _request(target, routes[target], source))

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        random, steps, main = source.random, preludes(program), main_call(program)
        routes = self._routes_by_goal(source)
        targets = [g for g in called_goals(program, source.catalog) if g in routes]
        if not targets or not behind(main.ref):
            return None
        route = routes[targets[0]]
        if random.random() < _ON_OVERRIDES and (new := _set_up(route, source)):
            return after(regrafted(steps, new, random), main)
        return after(steps, grafted(main, _request(targets[0], route, source), random))

    def _routes_by_goal(self, source: Source) -> dict[int, _Route]:
        if self._routes is None:
            routes: dict[int, _Route] = {}
            has_client = any(map(find_spec, ("httpx2", "httpx")))
            for app in self._applications(source) if has_client else ():
                # Newer releases keep an included router whole, and this takes it apart.
                flattened = loaded(("fastapi.routing", "iter_route_contexts")) or iter
                for route in flattened(app.sample.routes):
                    goal = goal_of(getattr(route, "endpoint", None), source.catalog)
                    is_http = getattr(route, "methods", None) and hasattr(route, "dependant")
                    if goal is not None and is_http and not _needs_session(route.dependant):
                        routes.setdefault(goal, _Route(app, route))
            self._routes = routes
        return self._routes

    def _applications(self, source: Source) -> Iterator[Application]:
        yield from self._finder.applications(source.catalog)
        for name, _ in instances(source.catalog, ("fastapi", "APIRouter")):
            steps = Let(APP.name, call(*_FASTAPI)), method(APP, "include_router", name)
            for step in steps:
                evaluate(step)
            yield Application(steps, APP, SCENE.locals[APP.name])


def _shapes(function: Any) -> dict[str, Shape]:
    """Those of its parameters, and under "return" that of its result."""
    signature, module = signature_of(function), getattr(function, "__module__", "builtins")
    hints = {name: given.annotation for name, given in signature.parameters.items()}
    hints["return"] = signature.return_annotation
    return {n: shape_of(hint, module) for n, hint in hints.items() if hint is not signature.empty}


def _needs_session(dependant: Any) -> bool:
    wanted = (shape.wanted_class for shape in _shapes(dependant.call).values())
    return any(is_subclass(kind, session) for kind in wanted for session in _SESSIONS)


def _set_up(way: _Route, source: Source) -> list[Node]:
    overrides, dependant = [], way.route.dependant
    for dependency in dependant.dependencies:
        if (ref := ref_of(dependency.call)) and source.random.random() < _OVERRIDDEN:
            shape = _shapes(dependant.call).get(dependency.name)
            shape = shape or _shapes(dependency.call).get("return", ANY)
            reading = samples.near(source).named(dependency.name or "")
            is_data = shape == ANY or (shape.kind is Kind.DICT and reading.keys)
            value = samples.data("", reading, source) if is_data else source.value(shape, 1)
            overrides.append(pair(Name(ref), Lambda("", value)))
    target = attribute(way.app.term, "dependency_overrides")
    return [*way.app.steps, *[patched_dict(target, DictOf(tuple(overrides)))] * bool(overrides)]


def _request(goal: int, way: _Route, source: Source) -> Invocation:
    dependants = list(_with_dependencies(way.route.dependant))

    def drawn(place: str) -> dict[str, Term]:
        return {name: v for d in dependants for name, v in _drawn(d, f"{place}_params", source)}

    path = way.route.path_format
    for name, value in drawn("path").items():
        path = path.replace(f"{{{name}}}", quote(str(value), safe="") or "abc")
    headers: dict[str, Term] = {name: str(value) for name, value in drawn("header").items()}
    request = samples.near(source).named("request")
    headers |= {str(k): v for k, v in samples.texts(request.part("headers"), source).items}
    if cookies := drawn("cookie"):
        headers["Cookie"] = "; ".join(f"{name}={value!s}" for name, value in cookies.items())
    if any(
        is_subclass(type(d.call), ("fastapi.security.base", "SecurityBase")) for d in dependants
    ):
        headers["Authorization"] = f"Bearer {source.scalars.token()}"
    keywords = web.without_empty(params=mapping(drawn("query")), headers=mapping(headers))
    keywords |= _body([f for d in dependants for f in d.body_params], drawn("body"))
    client = call("fastapi.testclient", "TestClient", way.app.term)
    verb = source.random.choice(sorted(way.route.methods)).lower()
    return door(source.catalog.ref_of_goal(goal), "client", verb, client, path, **keywords)


def _with_dependencies(dependant: Any) -> Iterator[Any]:
    yield dependant
    for dependency in dependant.dependencies:
        yield from _with_dependencies(dependency)


def _drawn(dependant: Any, place: str, source: Source) -> Iterator[tuple[str, Term]]:
    module = getattr(dependant.call, "__module__", "builtins")
    for given in getattr(dependant, place):
        field = pydantic_field(given.name, given.field_info, module, Reading())
        if "UploadFile" in str(given.field_info.annotation):
            yield given.alias, source.scalars.text().encode(errors="replace")
        elif field.is_required or source.random.random() < _OPTIONAL:
            value = _as_json(field.draw(source, 1), source)
            yield from [] if value is None else [(given.alias, value)]


def _body(fields: list[Any], values: dict[str, Term]) -> dict[str, Term]:
    if any(is_subclass(type(f.field_info), ("fastapi.params", "Form")) for f in fields):
        files = {name: value for name, value in values.items() if isinstance(value, bytes)}
        others = {name: value for name, value in values.items() if name not in files}
        return web.without_empty(data=mapping(others), files=mapping(files))
    is_whole = len(fields) == 1 and not getattr(fields[0].field_info, "embed", False)
    return {"json": next(iter(values.values())) if is_whole else mapping(values)} if values else {}


def _as_json(term: Term, source: Source) -> Term:
    if isinstance(term, DictOf):
        return DictOf(tuple(pair(key, _as_json(value, source)) for key, value in term.items))
    if isinstance(term, Display):
        return ListOf(tuple(_as_json(child, source) for child in term.children))
    if isinstance(term, Call) and is_model(class_of(term)):
        given = (child for child in term.children if isinstance(child, Keyword))
        return mapping({word.name: _as_json(word.value, source) for word in given})
    if isinstance(term, Node):
        encoded = sys.modules["fastapi.encoders"].jsonable_encoder(evaluate(term))
        return source.express(json.loads(json.dumps(encoded)))
    return term
