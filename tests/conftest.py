import shutil

import pytest

from tests.support.shop import FILES
from tests.support.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    """An empty project in which real `pytest` and `pathcover` processes run."""
    return Workspace(tmp_path / "project")


@pytest.fixture(scope="session")
def recorded_shop(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("shop") / "project")
    workspace.write(FILES)
    workspace.measure()
    return workspace


@pytest.fixture
def shop(workspace, recorded_shop):
    """A copy of the shop, in another folder, with the data and cache of one full run."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(recorded_shop.root, workspace.root, dirs_exist_ok=True, ignore=ignore)
    return workspace
