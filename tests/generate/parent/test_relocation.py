"""A job finds the project on another machine, however it got there."""

import shutil

import pytest

from pytest_pathcover.generate.parent.relocation import Relocation
from pytest_pathcover.generate.protocol.messages import Died


@pytest.fixture
def job(load):
    return load("def f(x): return x").job


@pytest.mark.parametrize("way", ["synced whole", "synced in parts", "checked out"])
def test_paths_move_there_and_back(job, tmp_path, tmp_path_factory, way):
    far, path = tmp_path_factory.mktemp("far").resolve(), job.files[0].path
    root = far / tmp_path.name if way == "synced whole" else far
    root.mkdir(exist_ok=True)
    shutil.copy(path, root)
    synced = {"synced whole": [job.root], "synced in parts": [path], "checked out": []}[way]
    job.import_path.append(str(tmp_path.parent / "site-packages"))
    relocation = Relocation(job, synced, str(far))
    moved = relocation.job()
    assert (moved.root, moved.import_path) == (str(root), [str(root)])
    assert relocation.back(Died("", [(str(root / "lib.py"), 1)])).stack == [(path, 1)]


def test_other_source_is_not_searched(job, tmp_path, tmp_path_factory):
    far = tmp_path_factory.mktemp("far")
    (far / "lib.py").write_text("def f(x): return -x")
    assert Relocation(job, [], str(far)).job().root == job.root  # a shared disk
    (tmp_path / "lib.py").unlink()
    with pytest.raises(FileNotFoundError):
        Relocation(job, [], str(far))
