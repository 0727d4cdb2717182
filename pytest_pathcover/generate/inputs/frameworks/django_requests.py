"""Requests from Django's `RequestFactory`, holding what the code reads of them."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from urllib.parse import urlencode

from ...terms.nodes import IT, Call, DictOf, Fixture, ListOf, Method, Term, Then, call, pair
from ...terms.scene import SCENE
from ..loaded import django_models, loaded
from ..provider import Source
from ..readings import PARSED, Reading
from . import samples, web
from .django_forms import form_data, is_form
from .django_rows import row
from .edits import having_set, method

API_REQUEST = "rest_framework.request", "Request"
_FIXTURE = Fixture("rf")
_FACTORY = call("django.test", "RequestFactory")
_API_FACTORY = call("rest_framework.test", "APIRequestFactory")
#: How often a request has a user who is logged in, and how often its body is no JSON at all.
_LOGGED_IN, _MALFORMED = 0.7, 0.1
#: Decorators and base classes with one of these in their names look at the user.
_ASK_FOR_USER = ("login", "permission", "user", "staff", "access")


def is_request(term: Term) -> bool:
    while isinstance(term, Then):
        term = term.step.receiver
    if isinstance(term, Call) and term.ref == API_REQUEST:
        return True
    return isinstance(term, Method) and term.receiver in (_FIXTURE, _FACTORY, _API_FACTORY)


def request(
    source: Source, *, wrapped: bool = False, verbs: Sequence[str] = (), view: type | None = None
) -> Term:
    """`wrapped` makes it Django REST framework's. `verbs` are the methods that `view` answers."""
    read = samples.near(source).named("request")
    guards = _guards(source, view)
    term: Term = _sent(read, source, verbs, guards, view)
    if wrapped:
        term = call(*API_REQUEST, term, **_api_options(read, source))
    asks_for_user = any(word in guards.lower() for word in _ASK_FOR_USER)
    if ("user" in read.attributes or asks_for_user) and (user := _user(source)):
        term = having_set(term, "request", "user", user)
    if "session" in read.attributes:
        term = having_set(term, "request", "session", _session(read.part("session"), source))
    if "messages" in samples.near(source) and loaded(("django.contrib.messages", "add_message")):
        storage = call("django.contrib.messages.storage.cookie", "CookieStorage", IT)
        term = having_set(term, "request", "_messages", storage)
    return term


def _guards(source: Source, view: type | None) -> str:
    """The text of the function's decorators, and the names of its view's bases."""
    trees = [tree for tree, _ in source.scalars.near.sources[:1]]
    decorators = [ast.unparse(d) for tree in trees for d in getattr(tree, "decorator_list", ())]
    bases = [base.__name__ for base in (view.__mro__[1:] if view else ())]
    policies = [str(getattr(p, "__name__", "")) for p in getattr(view, "permission_classes", ())]
    return " ".join([*decorators, *bases, *["permission"] * (policies not in ([], ["AllowAny"]))])


def _sent(
    read: Reading, source: Source, verbs: Sequence[str], guards: str, view: type | None
) -> Method:
    random, readings = source.random, samples.near(source)
    named = [getattr(view, name, None) for name in ("form_class", "serializer_class")]
    forms = [kind for kind in (*readings.objects.values(), *named) if is_form(kind)]
    is_api = bool(loaded(API_REQUEST)) and (
        hasattr(view, "parser_classes") or "api_view" in guards or "data" in read.attributes
    )
    is_json = "body" in read.attributes or (is_api and "FILES" not in read.attributes)
    has_body = bool(forms) or not read.attributes.keys().isdisjoint(
        ("POST", "body", "data", "FILES")
    )
    allowed = [verb for verb in web.METHODS if verb in guards]
    verb = random.choice(verbs) if verbs else web.some_method(read, has_body, source, allowed * 3)
    path, query = (
        web.some_path(read, source),
        samples.texts(read.part("GET", "query_params"), source),
    )
    filled = form_data(random.choice(forms), source) if forms else DictOf(())
    keywords = _headers(read, source)
    if verb not in web.WITH_BODY:
        data: Term = query.having(*query.children, *filled.children * ("GET" in read.attributes))
    else:
        path += f"?{urlencode([(str(k), str(v)) for k, v in query.items])}" * bool(query.children)
        data = filled if forms else _body(read, is_json, source)
        if is_json and not isinstance(data, str) and is_api:
            keywords["format"] = "json"
        elif is_json:
            keywords["content_type"] = "application/json"
    factory = _API_FACTORY if is_api else _FIXTURE if _FIXTURE.name in SCENE.fixtures else _FACTORY
    return method(factory, verb.lower(), path, **web.without_empty(data=data), **keywords)


def _body(read: Reading, is_json: bool, source: Source) -> Term:
    if is_json:
        parsed = samples.near(source).named(PARSED) if "body" in read.attributes else None
        wanted = parsed or read.part("data", "POST")
        if source.random.random() < _MALFORMED:
            return "not json"
        return samples.data("", wanted, source) if wanted.keys or wanted.each else DictOf(())
    fields, files = samples.texts(read.part("POST"), source), read.part("FILES").keys
    for name in samples.some(list(files), source.random):
        title = samples.word("file", files[name].part("name"), source) or "a.txt"
        content = source.scalars.text().encode(errors="replace")
        upload = call("django.core.files.uploadedfile", "SimpleUploadedFile", title, content)
        fields = fields.having(*fields.children, pair(name, upload))
    return fields


def _headers(read: Reading, source: Source) -> dict[str, Term]:
    meta = {str(name): value for name, value in samples.texts(read.part("META"), source).items}
    is_secure = "is_secure" in read.attributes or "scheme" in read.attributes
    return web.without_empty(
        headers=samples.texts(read.part("headers"), source),
        secure=(is_secure and source.random.random() < 0.5) or None,
        HTTP_COOKIE=web.cookie_header(read.part("COOKIES"), source),
    ) | {name: value for name, value in meta.items() if name.isidentifier() and name.isupper()}


def _api_options(read: Reading, source: Source) -> dict[str, Term]:
    options: dict[str, Term] = {}
    if "data" in read.attributes:
        options["parsers"] = ListOf((call("rest_framework.parsers", "JSONParser"),))
    if any("authenticator" in name for name in read.attributes) and source.random.random() < 0.5:
        basic = call("rest_framework.authentication", "BasicAuthentication")
        options["authenticators"] = ListOf((basic,))
    return options


def _user(source: Source) -> Term:
    users = [model for model in django_models() if hasattr(model, "USERNAME_FIELD")]
    if users and source.random.random() < _LOGGED_IN:
        return row(users[0], source, 2)
    anonymous = "django.contrib.auth.models", "AnonymousUser"
    return call(*anonymous) if loaded(anonymous) else None


def _session(read: Reading, source: Source) -> Term:
    """A dict will do, unless the code uses more of a session than that."""
    contents = samples.data("", Reading(keys=read.keys), source) if read.keys else DictOf(())
    if read.attributes.keys() <= set(dir(dict)):
        return contents
    store = call("django.contrib.sessions.backends.signed_cookies", "SessionStore")
    return Then((Method(("", "session.update"), (store, contents)),))
