import pytest

from tests.support.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    """An empty project in which real `pytest` and `pathcover` processes run."""
    return Workspace(tmp_path / "project")
