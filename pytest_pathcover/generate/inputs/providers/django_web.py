"""Django's requests, responses, class-based views and forms, and Django REST framework's."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from ...terms.from_values import ref_of
from ...terms.nodes import Call, DictOf, Method, Node, Term, Then, call
from ...terms.trees import walk
from ..frameworks import samples
from ..frameworks.django_forms import form_data, is_form
from ..frameworks.django_requests import API_REQUEST, is_request, request
from ..frameworks.django_views import VIEW, options, url_arguments
from ..frameworks.edits import grafted, mapping
from ..loaded import is_subclass, loaded
from ..provider import ClassProvider, Provider, Source
from ..shapes import Kind, Shape, class_of

#: How often a changed request is a new one altogether.
_NEW_REQUEST = 0.15
#: How often a form is validated before it is used, and a view has an attribute that is looked for.
_VALIDATED, _HAS_ATTRIBUTE = 0.7, 0.6


class Requests(ClassProvider):
    library = "django"
    priority = 2
    classes = (
        ("django.http", "HttpRequest"),
        ("django.core.handlers.wsgi", "WSGIRequest"),
        API_REQUEST,
    )

    def claims(self, term: Term) -> bool:
        return isinstance(term, Method | Then | Call) and is_request(term)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return request(source, wrapped=shape.wanted_class is loaded(API_REQUEST))

    def vary(self, term: Node, shape: Shape, source: Source, depth: int) -> Term:
        is_wrapped = any(isinstance(t, Call) and t.ref == API_REQUEST for _, t in walk(term))
        new = request(source, wrapped=is_wrapped)
        if not isinstance(new, Node) or source.random.random() < _NEW_REQUEST:
            return new
        return grafted(term, new, source.random)


class Responses(ClassProvider):
    library = "django"
    priority = 2
    classes = ("django.http", "HttpResponse"), ("django.http.response", "HttpResponseBase")

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        read = samples.near(source).named("response")
        codes = [code for code in read.part("status_code").values if type(code) is int]
        status = source.random.choice((*codes, *codes, 200, 404)) if codes else 200
        keywords: dict[str, Term] = {} if status == 200 else {"status": status}
        if headers := samples.texts(
            read.part("headers") if not read.keys else read, source
        ).children:
            keywords["headers"] = DictOf(headers)
        api = "rest_framework.response", "Response"
        is_api = loaded(api) in source.scalars.near.classes and source.random.random() < 0.5
        return call(*(api if is_api else self.classes[0]), **keywords)


class _Redrawn(Provider):
    """Its objects are changed by taking one argument over from a new one."""

    library = "django"
    priority, makes_receivers = 2, True

    def claims(self, term: Term) -> bool:
        is_call = isinstance(term, Call) and loaded(VIEW) is not None
        return is_call and self.serves(Shape(Kind.CLASS, (class_of(term),)))

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        own = source.pools.kin(shape.parts[0])
        is_abstract = own[0] not in source.catalog.classes and len(own) > 1
        return self.draw(source.random.choice(own[1:]) if is_abstract else own[0], source)

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        new = self.draw(class_of(term), source)
        return grafted(term, new, source.random) if isinstance(new, Call) else new

    @abstractmethod
    def draw(self, kind: Any, source: Source) -> Term: ...


class Views(_Redrawn):
    """A view as `dispatch` would have left it. Its constructor sets whatever it is given."""

    def serves(self, shape: Shape) -> bool:
        return is_subclass(shape.wanted_class, VIEW)

    def draw(self, kind: Any, source: Source) -> Term:
        readings, given = samples.near(source), options(kind, source)
        wanted = {**readings.named("view").attributes, **readings.named("self").attributes}
        for name, reading in wanted.items():
            if name == "request":
                given[name] = request(source, wrapped=hasattr(kind, "parser_classes"), view=kind)
            elif name == "kwargs":
                given[name] = mapping(url_arguments(None, kind, source))
            elif name[0] == "_" or hasattr(kind, name) or source.random.random() >= _HAS_ATTRIBUTE:
                continue
            elif reading.attributes.keys().isdisjoint(("items", "pop", "get")):
                given[name] = source.random.choice((None, samples.word(name, reading, source)))
            else:
                given[name] = samples.texts(reading, source)
        ref = ref_of(kind)
        return ref and call(*ref, **given)


class Forms(_Redrawn):
    def serves(self, shape: Shape) -> bool:
        return is_form(shape.wanted_class)

    def draw(self, kind: Any, source: Source) -> Term:
        if (ref := ref_of(kind)) is None:
            return None
        form = call(*ref, data=form_data(kind, source))
        is_validated = source.random.random() < _VALIDATED
        return Then((Method(("", "form.is_valid"), (form,)),)) if is_validated else form
