"""Folder trees, the contents of files, and the environment."""

import json
import os
import tomllib
from pathlib import Path
from random import Random

import pytest

from pytest_pathcover.generate.inputs.arrangers.environment import Variables
from pytest_pathcover.generate.inputs.arrangers.missing_files import MissingFiles
from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.inputs.frameworks.file_trees import contents, folder
from pytest_pathcover.generate.render.expressions import Body
from pytest_pathcover.generate.render.imports import Imports
from pytest_pathcover.generate.render.layout import flat
from pytest_pathcover.generate.terms.evaluation import evaluate
from pytest_pathcover.generate.terms.nodes import call, preludes


@pytest.fixture
def aimed(load, tmp_path, monkeypatch):
    """The loaded source, and a builder that is aimed at its first function."""

    def aim(source):
        lib = load(source)
        builder = Builder(lib.catalog, Random(0))
        builder.scalars.near = lib.catalog.words(0)
        (tmp_path / "work").mkdir()
        monkeypatch.chdir(tmp_path / "work")
        return lib, builder

    return aim


def tree_in(root):
    return {p.relative_to(root): p.is_dir() or p.read_bytes() for p in root.rglob("*")}


def test_a_folder_is_written_as_it_is_run_and_has_the_names_that_the_code_wants(aimed, tmp_path):
    _, builder = aimed('def pages(root): return [*root.rglob("*.rst"), root / "conf.ini"]')
    names = set()
    for number in range(40):
        term, body = folder("folder", builder), Body(Imports())
        body.expression(term)
        ran, written = tmp_path / f"ran{number}", tmp_path / f"written{number}"
        for root in (ran, written):
            root.mkdir()
        os.chdir(ran)
        evaluate(term)
        os.chdir(written)
        exec("\n".join(map(flat, body.statements)), {"Path": Path})
        assert tree_in(ran) == tree_in(written)
        names |= {path.name for path in tree_in(ran)}
    assert {"a.rst", "conf.ini", "sub"} <= names


@pytest.mark.parametrize("parser", [json, tomllib])
def test_a_file_has_the_format_and_the_keys_that_are_read(aimed, parser):
    _, builder = aimed(f"""
        import {parser.__name__}

        def is_large(text):
            data = {parser.__name__}.loads(text)
            return data["font"]["size"] > 140
        """)
    texts = [text for _ in range(60) if "size" in (text := contents("settings", builder))]
    well_formed = [text for text in texts if text.startswith(('{"font', "[font]"))]
    assert {140, 141} <= {parser.loads(text)["font"]["size"] for text in well_formed}


def test_a_missing_file_is_made_only_in_the_scratch_folder(aimed, tmp_path):
    lib, builder = aimed("def read(name): return open(name + '.cfg').close()")

    def mended(name):
        program = call("lib", "read", name)
        return MissingFiles().mend(program, lib.runner.run(program), builder)

    assert [step.name for step in preludes(mended("etc/app"))] == ["etc/app.cfg"]
    assert mended("../app") is None
    assert mended(str(tmp_path / "app")) is None


def test_several_variables_get_the_values_that_they_are_compared_with(aimed):
    _, builder = aimed("""
        import os

        def is_large():
            home = os.environ["HOME"]
            return os.environ.get("STAGE") == "live" and int(os.getenv("WORKERS", "1")) > 32
        """)
    programs = (Variables().begin(call("lib", "is_large"), 0, builder) for _ in range(200))
    settings = [{step.name: step.value for step in preludes(program)} for program in programs]
    assert {"STAGE": "live", "WORKERS": "33"} in settings
    assert {} in settings
    assert not any("HOME" in setting for setting in settings)
