"""How people look at a library's objects in a test: `.tolist()`, `.status_code`, `.json()`.

A view is an expression and its plain value, which the describer then asserts like any other. It
holds nothing that is the library's own business, such as a `repr` or the wording of an error page.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ..inputs.frameworks.edits import method
from ..inputs.loaded import is_mapped, is_subclass
from ..terms.nodes import Ref, Term, attribute, call, item
from . import arrays, rows

View = tuple[Term, Any]

#: From this status on a page is written by the framework, unless it is JSON.
_FIRST_ERROR = 400
#: FastAPI's answer to a request that does not validate is in pydantic's words.
_UNPROCESSABLE = 422
_SENT = frozenset({"environ", "headers", "accepted_types", "accepted_types_by_precedence"})


def views(subject: Term, value: Any) -> list[View] | None:
    """None for a value of no library that is known here."""
    if type(value).__module__ == "builtins":
        return None
    looks = (look for kind, look in _LOOKS.items() if is_subclass(type(value), kind))
    look = next(looks, rows.of_mapped_object if is_mapped(type(value)) else None)
    if look is None:
        return None
    found: list[View] = []
    with suppress(Exception):  # what was seen until then still holds
        found += look(subject, value)
    return found


def _nothing(subject: Term, value: Any) -> Iterator[View]:
    yield from ()


def _fields(subject: Term, value: Any, *names: str) -> Iterator[View]:
    yield from ((attribute(subject, name), getattr(value, name)) for name in names)


def _pydantic_model(subject: Term, model: Any) -> Iterator[View]:
    yield from _fields(subject, model, *type(model).model_fields)


def _click_result(subject: Term, result: Any) -> Iterator[View]:
    yield from _fields(subject, result, "exit_code")
    if "Usage: " in result.output and result.exit_code:
        last = item(method(attribute(subject, "output"), "splitlines"), -1)
        yield last, result.output.splitlines()[-1]
    else:
        yield from _fields(subject, result, "output")


def _client_response(subject: Term, response: Any) -> Iterator[View]:
    yield from _fields(subject, response, "status_code")
    if "location" in response.headers:
        yield item(attribute(subject, "headers"), "location"), response.headers["location"]
    elif "json" not in response.headers.get("content-type", ""):
        yield from _fields(subject, response, "text")
    elif response.content:
        body = response.json()
        if response.status_code != _UNPROCESSABLE or not isinstance(body.get("detail"), list):
            yield method(subject, "json"), body


def _starlette_response(subject: Term, response: Any) -> Iterator[View]:
    yield from _fields(subject, response, "status_code", "body")


def _flask_response(subject: Term, response: Any) -> Iterator[View]:
    yield from _fields(subject, response, "status_code")
    if response.location:
        yield from _fields(subject, response, "location")
    elif response.is_json:
        yield method(subject, "get_json"), response.get_json()
    elif response.status_code < _FIRST_ERROR or not response.text.startswith("<!doctype"):
        yield from _fields(subject, response, "text")


def _django_response(subject: Term, response: Any) -> Iterator[View]:
    yield from _fields(subject, response, "status_code")
    if response.has_header("Location"):
        yield item(subject, "Location"), response["Location"]
    elif hasattr(response, "data"):  # Django REST framework's, whose texts have a class of its own
        yield attribute(subject, "data"), json.loads(json.dumps(response.data))
    elif not getattr(response, "is_rendered", True):
        yield from _fields(subject, response, "template_name")
        for name, value in (response.context_data or {}).items():
            if name != "view":
                yield item(attribute(subject, "context_data"), name), value
    elif "json" in response.get("Content-Type", ""):
        yield call("json", "loads", attribute(subject, "content")), json.loads(response.content)
    elif response.content:
        yield from _fields(subject, response, "content")


def _django_request(subject: Term, request: Any) -> Iterator[View]:
    """What middleware has put on it. The rest was sent, and is parsed when it is first read."""
    for name, value in vars(request).items():
        if name == "session":
            yield call("builtins", "dict", attribute(subject, name)), dict(value)
        elif name[0].islower() and name not in _SENT:
            yield attribute(subject, name), value


def _form(subject: Term, form: Any) -> Iterator[View]:
    """Only once it has been validated, since looking would run the code under test."""
    if vars(form).get("_errors") is not None:
        yield call("builtins", "sorted", attribute(subject, "errors")), sorted(form.errors)
        if not form.errors:
            name = "cleaned_data" if hasattr(form, "cleaned_data") else "validated_data"
            yield attribute(subject, name), dict(getattr(form, name))


_LOOKS: dict[Ref, Callable[[Term, Any], Iterator[View]]] = {
    ("numpy", "ndarray"): arrays.of_array,
    ("numpy", "generic"): arrays.of_scalar,
    ("pandas", "DataFrame"): arrays.of_frame,
    ("pandas", "Series"): arrays.of_series,
    ("pandas", "Index"): arrays.of_array,
    ("pydantic.main", "BaseModel"): _pydantic_model,
    ("click.testing", "Result"): _click_result,
    ("httpx", "Response"): _client_response,
    ("httpx2", "Response"): _client_response,
    ("starlette.responses", "Response"): _starlette_response,
    ("werkzeug.wrappers", "Response"): _flask_response,
    ("django.http.response", "HttpResponseBase"): _django_response,
    ("django.http", "HttpRequest"): _django_request,
    ("django.forms", "BaseForm"): _form,
    ("rest_framework.serializers", "BaseSerializer"): _form,
    ("django.db.models", "Model"): rows.of_django_row,
    ("django.db.models", "QuerySet"): rows.of_queryset,
    # These only carry a call there. What they hold afterwards says nothing of the function.
    **dict.fromkeys(
        (
            ("click", "Command"),
            ("click.testing", "CliRunner"),
            ("starlette.testclient", "TestClient"),
            ("flask.testing", "FlaskClient"),
            ("sqlalchemy.orm", "Session"),
            ("sqlalchemy.engine", "Connection"),
        ),
        _nothing,
    ),
}
