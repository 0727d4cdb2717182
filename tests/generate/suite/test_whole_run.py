"""From pytest: a new test repeats the set-up of the closest one, changed just enough."""

from tests.generate.generated import written

VAULT = """
    import hashlib
    import os

    LIMITS = {"daily": 900}

    class Vault:
        def __init__(self):
            self._is_open = False

        def unlock(self, key):
            digest = hashlib.md5((key + os.getenv("VAULT_SALT", "")).encode()).hexdigest()
            self._is_open = digest == "5ebe2294ecd0e0f08eab7690d2a6ee69"

        def take(self, amount, receipt=None):
            if not self._is_open:
                raise PermissionError("locked")
            if amount > 500:
                return "needs a second key"
            receipt.write_text(str(amount))
            return "taken"
"""
VAULT_TEST = """
    import pytest
    from vault import Vault

    class TestVault:
        KEY = "sec"

        @pytest.fixture
        def vault(self, monkeypatch):
            monkeypatch.setenv("VAULT_SALT", "ret")
            vault = Vault()
            vault.unlock(self.KEY)
            return vault

        def test_take(self, vault, tmp_path):
            with pytest.raises(PermissionError):
                Vault().take(1)
            assert vault.take(20, tmp_path / "receipt") == "taken"
"""


CONFTEST = """
    import pytest
    import vault

    @pytest.fixture(autouse=True)
    def low_limits(monkeypatch):
        monkeypatch.setitem(vault.LIMITS, "daily", 700)
"""


def test_the_set_up_of_a_class_is_written_out(workspace):
    workspace.write({"vault.py": VAULT, "tests/test_vault.py": VAULT_TEST})
    workspace.write({"conftest.py": CONFTEST})
    workspace.pytest("--pathcover-generate", "--pathcover-budget=60", "--pathcover-minimal")
    (file,) = written(workspace)
    assert 'monkeypatch.setenv("VAULT_SALT", "ret")' in file.read_text()
    assert 'vault.unlock("sec")' in file.read_text()
    assert "LIMITS" not in file.read_text()
    assert workspace.measure().missing("Vault.take") == []
