"""The small edits of a test's call, of which each is tried once."""

from random import Random

import pytest

from pytest_pathcover.generate.inputs.arrangers.click_lines import LinesFromTests
from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.render.statements import one_line
from pytest_pathcover.generate.search import edits
from pytest_pathcover.generate.search.focus import Focus
from pytest_pathcover.generate.search.sweep import Sweep
from pytest_pathcover.generate.search.trials import Trials
from pytest_pathcover.generate.terms.nodes import DictOf, ListOf, Method, Name, call, pair


def swept(lib, seed, count, arrangers=()):
    """The edits that are tried for the last function, and the code of the edges that are left."""
    builder, goal = Builder(lib.catalog, Random(0)), len(lib.job.goals) - 1
    builder.scalars.near = lib.catalog.words(goal)
    trials, sweep = (
        Trials(lib.runner, builder, [].append),
        Sweep(builder, Focus(builder), arrangers),
    )
    corpus, tried = trials.corpora[goal], []
    trials.attempt(seed, corpus)
    for _ in range(count):
        if corpus.missing and (program := sweep.next_program(goal, corpus)):
            trials.attempt(program, corpus)
            tried.append(one_line(program))
    edges = corpus.goal.graph.edges
    return tried, [edges[edge].code for edge in corpus.goal.edges_in(corpus.missing)]


def test_the_option_that_a_decision_names_is_the_first_edit(load):
    lib = load("""
        def close(name, wait=True, force=False, retries=3, quiet=False):
            return name if force else None
        """)
    assert swept(lib, call("lib", "close", "db"), 1) == (['close("db", force=True)'], [])


def test_the_key_that_a_decision_names_gets_a_value_beside_its_constant(load):
    lib = load("""
        def restore(state):
            if state.get("version", 1) > 7:
                raise ValueError("too new")
        """)
    state = DictOf((pair("name", "a"), pair("version", 2)))
    assert swept(lib, call("lib", "restore", state), 25)[1] == []


def test_no_edit_is_tried_twice(load):
    lib = load("""
        def pick(names, strict=False):
            return 1 if hash(len(names)) == 12345 else 2
        """)
    tried, _ = swept(lib, call("lib", "pick", ListOf(("a", "b")), strict=True), 200)
    assert len(tried) == len(set(tried)) < 200
    assert {'pick(["a", "b"])', "pick([], strict=True)"} < set(tried)


def test_a_command_line_gets_the_flags_that_a_decision_names(load):
    pytest.importorskip("click")
    lib = load("""
        import click

        @click.command()
        @click.argument("table")
        @click.option("--csv", is_flag=True)
        @click.option("--tsv", is_flag=True)
        @click.option("--quiet", is_flag=True)
        def show(table, csv, tsv, quiet):
            if csv and tsv:
                raise click.ClickException("choose one")
        """)
    runner = call("click.testing", "CliRunner")
    seed = Method(("", "invoke"), (runner, Name(("lib", "show")), ListOf(("books",))))
    tried, left = swept(lib, seed, 6, [LinesFromTests()])
    assert left == []
    assert all('"books"' in program and "--quiet" not in program for program in tried)


def test_a_tests_mock_gets_other_answers_and_attributes_and_raises(load):
    lib = load("""
        def due(store):
            try:
                jobs = store.fetch()
            except OSError:
                return "retry"
            if store.is_paused:
                return "paused"
            return "run" if jobs else "idle"
        """)
    fetch = call("unittest.mock", "Mock", return_value=ListOf((1,)))
    store = call("unittest.mock", "Mock", fetch=fetch, is_paused=False)
    assert swept(lib, call("lib", "due", store), 80)[1] == []


def test_a_text_that_ends_early_has_its_brackets_closed():
    assert {"f(a, [b])", "f(a, [])", "f(a [b, c])"} < set(edits.cut_texts("f(a, [b, c])"))
    assert not list(edits.cut_texts("books.db"))


def test_a_constant_goes_before_each_token_and_in_its_place():
    texts = set(edits.texts_with(["TEMP", 3], 'CREATE TABLE "a b" (c)'))
    assert {'CREATE TEMP TABLE "a b" (c)', "CREATE TABLE TEMP (c)"} < texts
