"""docs/api.md lists exactly the public names, as they are."""

import dataclasses
import importlib
import inspect
import re

import pytest

from pytest_pathcover import core
from tests.support.workspace import REPOSITORY

PAGE = (REPOSITORY / "docs/api.md").read_text(encoding="utf-8")
SOURCE = REPOSITORY / "pytest_pathcover"
MODULES = ["pytest_pathcover.models", "pytest_pathcover.core", "pytest_pathcover.core.check"]


def rows(heading):
    """By each piece of code in the first column of a section's tables, those in the second."""
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return {
        name: re.findall(r"`(.+?)`", second)
        for first, second in re.findall(r"^\| (`.*?) \|(.*)\|$", section, re.MULTILINE)
        for name in re.findall(r"`(.+?)`", first)
    }


def as_listed(name, value):
    if not inspect.isfunction(value):
        return name
    parameters = inspect.signature(value).parameters.values()
    return name + str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


@pytest.mark.parametrize("name", MODULES)
def test_a_module_has_the_names_and_signatures_that_are_listed(name):
    module = importlib.import_module(name)
    assert set(rows(f"`{name}`")) == {as_listed(n, getattr(module, n)) for n in module.__all__}


def test_a_result_has_the_fields_that_are_listed():
    listed = rows("`pytest_pathcover.core`")
    for name in core.__all__:
        kind = getattr(core, name)
        if dataclasses.is_dataclass(kind):
            members = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
            assert set(listed[name]) == {m for m in members if not m.startswith("_")}, name


def test_the_package_itself_defines_only_its_version():
    defined = {}
    exec((SOURCE / "__init__.py").read_text(encoding="utf-8"), {}, defined)
    assert defined.keys() - {"__doc__"} == set(rows("`pytest_pathcover`"))


def test_the_environment_variables():
    text = "".join(path.read_text(encoding="utf-8") for path in SOURCE.rglob("*.py"))
    assert set(rows("Environment variables")) == set(re.findall(r'"(PATHCOVER_\w+)"', text))


def test_the_markers_and_fixtures(workspace):
    def offered():
        markers = workspace.pytest("--markers").stdout
        fixtures = workspace.pytest("--fixtures", status=None).stdout
        return set(re.findall(r"^(@pytest\.mark\.\w+|\w+(?=.* -- ))", markers + fixtures, re.M))

    with_plugin = offered()
    del workspace.env["PYTEST_PLUGINS"]
    assert with_plugin - offered() == set(rows("Markers and fixtures"))
