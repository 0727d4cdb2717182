"""When the plugin starts, however it was loaded."""

from tests.measuring.test_plugin import NEGATIVE_MISSING, SIGN, calling


def test_recording_starts_before_a_plugin_that_sets_the_project_up(workspace):
    framework = "def pytest_load_initial_conftests():\n    import shop\n"
    workspace.write(
        {
            "pytest.ini": "[pytest]\npythonpath = code",
            "framework.py": framework,
            "code/shop.py": SIGN,
            "test_a.py": calling("shop"),
        }
    )
    workspace.env["PYTEST_PLUGINS"] += ",framework"  # pluggy calls the last plugin first
    assert workspace.measure("--pathcover-source=shop").missing("sign") == NEGATIVE_MISSING
