"""What a run in one member of a monorepo says about itself."""


def test_a_members_tests_are_the_whole_suite_of_its_own_code_only(workspace):
    workspace.write(
        {
            "pyproject.toml": "[tool.pathcover]",
            "tax/tax.py": "def rate(): return 1",
            "shop/pyproject.toml": """
                [project]
                name = "shop"
                [tool.pytest.ini_options]
                [tool.pytest-pathcover]
                fail-under = 100
                """,
            "shop/shop.py": "def total(): return 1",
            "shop/tests/test_shop.py": "import shop\ndef test_total(): shop.total()",
        }
    )
    output = workspace.pytest("--pathcover", cwd="shop").stdout
    assert "partial run" not in output
    assert "in pyproject.toml are not in force: they belong in pyproject.toml, under" in output
    assert "partial run" in workspace.pytest("--pathcover-source=..", cwd="shop").stdout
