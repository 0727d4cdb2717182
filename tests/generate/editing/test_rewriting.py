"""Edits of a test file's text: imports, shared set-up, nested blocks and dropped tests."""

from textwrap import dedent

import pytest

from pytest_pathcover.generate.editing.document import Document
from pytest_pathcover.generate.editing.expectations import updated
from pytest_pathcover.generate.editing.importing import imports, with_imports, without_imports
from pytest_pathcover.generate.editing.nesting import with_blocks_merged
from pytest_pathcover.generate.editing.removing import tidied, without_tests
from pytest_pathcover.generate.editing.shared_fixtures import with_shared_fixtures
from pytest_pathcover.generate.editing.specimens import specimens
from pytest_pathcover.generate.protocol.cases import Fact, Relation, Weakness
from pytest_pathcover.generate.protocol.rehearsals import StatementOutcome
from pytest_pathcover.generate.render.imports import Imports
from pytest_pathcover.generate.terms.nodes import RESULT


def document(text):
    return Document(dedent(text).lstrip())


def test_every_byte_comes_back():
    data = "# coding: latin-1\r\nx = 'é'\n\x0c\ry = 1".encode("latin-1")
    found = Document.decode(data)
    assert (
        found.edited([found.replacing(found.tree.body[1].value, "2")]).encode() == data[:-1] + b"2"
    )


@pytest.mark.parametrize(
    ("before", "new", "after"),
    [
        ("from lib import a, c\n", "from lib import b, B, a", "from lib import B, a, b, c\n"),
        (
            "from lib import a  # x\n",
            "from lib import b",
            "from lib import a  # x\nfrom lib import b\n",
        ),
        (
            "import sys\n\nimport lib\n",
            "import re, pytest",
            "import re\nimport sys\n\nimport pytest\n\nimport lib\n",
        ),
        (
            "import sys\nsys.path.append('.')\n",
            "import lib",
            "import sys\nsys.path.append('.')\n\nimport lib\n",
        ),
        (
            "from __future__ import annotations",
            "import re",
            "from __future__ import annotations\n\nimport re\n",
        ),
    ],
)
def test_an_import_goes_where_isort_would_put_it(before, new, after):
    assert with_imports(Document(before), imports(Document(new)), {"lib"}).text == after


def test_a_comment_outlives_its_import():
    before = Document("import re\n\nimport a\n\nfrom lib import (\n    a,  # x\n)\n")
    after = without_imports(before, lambda _, alias: alias.name == "a")
    assert after.text == "import re\n\n# x\n"


def test_nested_blocks_become_one():
    nested = document("""
        def test_a():
            with a() as x:
                with b(x):
                    with c():
                        f(x)
    """)
    assert (
        with_blocks_merged(nested).text
        == "def test_a():\n    with a() as x, b(x), c():\n        f(x)\n"
    )


TEST = """
def test_{0}(db):
    with patch("shop.tills.exchange_rate", return_value=2):
        till = Till("EUR", 100)
        till.open()
        till.add({0})
        assert till.total == {0}
"""
SHARED = "from unittest.mock import patch\n\n" + "\n".join(TEST.format(n) for n in range(3))


def test_shared_set_up_becomes_a_fixture_that_hides_no_other():
    text = with_shared_fixtures(Document(SHARED), {"till"}).text
    assert text.startswith(
        document("""
            from unittest.mock import patch

            import pytest


            @pytest.fixture
            def prepared_till(db):
                with patch("shop.tills.exchange_rate", return_value=2):
                    till = Till("EUR", 100)
                    till.open()
                    yield till


            def test_0(prepared_till):
                prepared_till.add(0)
                assert prepared_till.total == 0
        """).text
    )


def test_two_tests_share_nothing():
    text = SHARED.replace(TEST.format(2), "")
    assert with_shared_fixtures(Document(text), ()).text == text


def test_a_fixture_and_its_imports_go_with_the_last_test_that_needs_them():
    before = with_shared_fixtures(Document(SHARED + "\n\ndef test_other():\n    pass\n"), ())
    some, every = (without_tests(before, [f"test_{n}" for n in range(count)]) for count in (2, 3))
    assert list(tidied(before, some, before.functions).functions) == [
        "till",
        "test_2",
        "test_other",
    ]
    assert tidied(before, every, before.functions).text.strip() == "def test_other():\n    pass"


def test_fixtures_without_a_value_are_named_for_their_block_and_for_what_differs():
    test = """
def test_{}():
    app = Flask("the lending desk of the library"{})
    with app.test_request_context("/books"):
        assert desk.is_open() is True
"""
    options = [""] * 5 + [", static_folder=None"] * 3
    text = "\n".join(test.format(number, option) for number, option in enumerate(options))
    shared = with_shared_fixtures(Document(text), ())
    assert list(shared.functions)[:2] == ["request_context", "request_context_with_static_folder"]


@pytest.mark.parametrize(
    "mine",
    [
        "class TestMine:\n    def test_it(self, till):\n        pass\n",
        "def test_mine(*, till):\n    pass\n",
        "pytestmark = pytest.mark.usefixtures('till')\n",
    ],
)
def test_a_fixture_stays_for_whoever_asks_for_it(mine):
    text = Document(f"import pytest\n@pytest.fixture\ndef till():\n    pass\n{mine}")
    assert tidied(text, text, ["till"]).text == text.text


def test_an_autouse_fixture_stays_for_the_tests_of_a_class():
    fixture = "import pytest\n@pytest.fixture(autouse=True)\ndef fresh():\n    pass\n"
    text = Document(f"{fixture}class TestMine:\n    def test_it(self):\n        pass\n")
    assert tidied(text, text, ["fresh"]).text == text.text


@pytest.mark.parametrize("indent", ["  ", "    ", "\t"])
def test_an_expectation_is_updated_however_the_file_is_indented(indent):
    text = "def test_f():\n    result = f()\n    assert result == 1\n    assert g() == 1\n"
    file = Document(text.replace("    ", indent))
    (one,) = specimens(file, file.tests["test_f"])
    fact = Fact("result", Weakness.EXACT, RESULT, Relation.EQUALS, 2)
    new = updated(one.alone, {3: StatementOutcome(None, (fact,))}, Imports(frozenset(), {}))
    assert new.text == text.replace("result == 1", "result == 2")
