"""A module that one worker has compiled is not compiled by the next."""

from importlib.machinery import SourceFileLoader

import pytest

from pytest_pathcover.generate.sandbox.bytecode import SharedBytecode


@pytest.fixture
def worker(tmp_path):
    """Runs sources as a new worker would. Returns their `x`, and how many it had to compile."""

    def run(*sources):
        compiled = []

        def source_to_code(loader, data, path):
            compiled.append(data)
            return compile(data, path, "exec")

        with pytest.MonkeyPatch.context() as patch, open(tmp_path / "store", "a+b", 0) as file:
            patch.setattr(SourceFileLoader, "source_to_code", source_to_code)
            SharedBytecode(file).install()
            codes = [SourceFileLoader("m", "m.py").source_to_code(s, "m.py") for s in sources]
        values = [exec(code, names := {}) or names["x"] for code in codes]
        return values, len(compiled)

    return run


def test_only_new_source_is_compiled(worker):
    assert worker(b"x = 1") == ([1], 1)
    assert worker(b"x = 1", b"x = 2") == ([1, 2], 1)


def test_a_record_that_was_cut_short_is_not_used(worker, tmp_path):
    worker(b"x = 1", b"x = 2")
    (tmp_path / "store").write_bytes((tmp_path / "store").read_bytes()[:-3])
    assert worker(b"x = 1", b"x = 2") == ([1, 2], 1)
    assert worker(b"x = 2")[0] == [2]
