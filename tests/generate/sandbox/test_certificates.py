"""A search reads a bundle of certificates once, and still fails on a file that is none."""

import ssl

import certifi
import pytest

from pytest_pathcover.generate.sandbox.certificates import skip_certificates


@pytest.fixture(autouse=True)
def skipping(monkeypatch):
    for name in ("load_verify_locations", "set_default_verify_paths"):
        monkeypatch.setattr(ssl.SSLContext, name, getattr(ssl.SSLContext, name))
    skip_certificates()


def test_a_bundle_is_read_once():
    first, second = (ssl.create_default_context(cafile=certifi.where()) for _ in range(2))
    assert first.get_ca_certs()
    assert not second.get_ca_certs()
    assert not ssl.create_default_context().get_ca_certs()


def test_other_files_fail_as_ever(tmp_path):
    (tmp_path / "notes.txt").write_text("hello " * 20_000)
    for _ in range(2):
        with pytest.raises(ssl.SSLError):
            ssl.create_default_context(cafile=str(tmp_path / "notes.txt"))
        with pytest.raises(FileNotFoundError):
            ssl.create_default_context(cafile=str(tmp_path / "missing.pem"))
