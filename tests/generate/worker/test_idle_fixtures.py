"""Which of the autouse fixtures a scene can do without."""

import sys
from types import SimpleNamespace

import pytest

from pytest_pathcover.generate.worker.fixtures import _without_idle_django


@pytest.mark.parametrize(
    ("is_configured", "expected"), [(False, ["clean"]), (True, ["_mailbox", "clean"])]
)
def test_pytest_djangos_are_kept_only_if_django_is_set_up(monkeypatch, is_configured, expected):
    conf = SimpleNamespace(settings=SimpleNamespace(configured=is_configured))
    monkeypatch.setitem(sys.modules, "django.conf", conf)
    definitions = {
        name: [SimpleNamespace(func=SimpleNamespace(__module__=module))]
        for name, module in {"_mailbox": "pytest_django.plugin", "clean": "conftest"}.items()
    }
    assert _without_idle_django(list(definitions), definitions) == expected
