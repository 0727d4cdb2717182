"""The examples in the README and the general pages give what they show."""

import json
import re
import shlex
import shutil

import pytest

from pytest_pathcover.plugin import OPTIONS
from pytest_pathcover.report.words import loop_words
from tests.support.snippets import Snippet
from tests.support.workspace import REPOSITORY

PAGES = ["README.md", "docs/counting.md", "docs/options.md", "docs/limits.md", "docs/terminal.md"]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [
        pytest.param(block, id=page)
        for page in PAGES
        for block in pattern.findall((REPOSITORY / page).read_text(encoding="utf-8"))
    ]


@pytest.fixture
def example(workspace):
    litter = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(REPOSITORY / "docs/example", workspace.root, ignore=litter, dirs_exist_ok=True)
    return workspace


@pytest.mark.parametrize("block", blocks("console"))
def test_a_console_example_prints_what_it_shows(example, block):
    command, _, shown = block.partition("\n")
    program, *arguments = shlex.split(command.removeprefix("$ "))
    assert shown in getattr(example, program)(*arguments).stdout


@pytest.mark.parametrize("block", blocks("python"))
def test_a_python_example_has_the_counts_in_its_comments(block):
    snippet = Snippet(block)
    claims = re.findall(r"def (\w+).*# min_calls (\d+)", block)
    assert claims
    assert not snippet.graphs.warnings
    for name, count in claims:
        result = snippet.result(name)
        assert result.min_calls == int(count)
        assert all(f"# {loop_words(loop, from_run=False)}\n" in block for loop in result.loops)


@pytest.mark.parametrize("block", blocks("toml"))
def test_a_configuration_example_is_accepted(example, block):
    example.write({"pyproject.toml": block})
    assert "TOTAL" in example.pytest("--pathcover").stdout


def test_every_option_is_documented():
    page = (REPOSITORY / "docs/options.md").read_text(encoding="utf-8")
    assert [name for name in OPTIONS if not re.search(rf"\| `{name}[ `]", page)] == []


def test_links_between_pages_lead_somewhere():
    for page in [REPOSITORY / "README.md", *REPOSITORY.glob("docs/**/*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in slugs, (page, anchor)


def test_the_readme_links_to_every_page():
    readme = (REPOSITORY / "README.md").read_text(encoding="utf-8")
    pages = [page.name for page in REPOSITORY.glob("docs/*.md")]
    assert [name for name in pages if f"](docs/{name}) |" not in readme] == []


def test_the_commands_in_the_readmes_table_run(example):
    edges = [{"id": "e", "sourceVertexId": "v", "targetVertexId": "v"}]
    model = {"startElementId": "v", "vertices": [{"id": "v"}], "edges": edges}
    example.write({"model.json": json.dumps({"models": [model]})})
    readme = (REPOSITORY / "README.md").read_text(encoding="utf-8")
    commands = re.findall(r"\| `((?:pytest|pathcover) [^`]+)` \|", readme)
    assert len(commands) == 6
    for command in commands:  # the gate passes because of the tests generated before it
        program, *arguments = shlex.split(command)
        assert getattr(example, program)(*arguments).stdout
    assert (example.root / "pathcover_html/index.html").exists()
