"""What a project's `addopts` leave out is no part of its suite."""

import pytest

CONFIGURATION = """
[tool.pytest.ini_options]
pythonpath = ["."]
markers = ["slow"]
addopts = "-qm 'not slow' --ignore tests/manual --deselect tests/test_more.py::test_flaky tests"
"""
TESTS = """
import pytest

@pytest.mark.slow
def test_slow(): pass

def test_flaky(): pass
"""
SHARDING = """
def pytest_collection_modifyitems(config, items):
    config.hook.pytest_deselected(items=[items.pop()])
"""


@pytest.mark.parametrize(
    ("arguments", "partial"),
    [
        ([], False),
        (["-p", "xdist.plugin", "-n1"], False),
        (["-k", "light"], True),
        (["--ignore=tests/test_shop.py", "-m", ""], True),
        (["-o", "addopts=-m slow"], True),
        (["-p", "sharding"], True),
    ],
    ids=str,
)
def test_only_a_further_selection_makes_a_run_partial(shop, arguments, partial):
    shop.write({"pyproject.toml": CONFIGURATION, "tests/test_more.py": TESTS})
    shop.write({"sharding.py": SHARDING})
    assert shop.measure(*arguments)["partial"] is partial
