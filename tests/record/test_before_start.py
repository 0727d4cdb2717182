"""Source that pytest imports before it calls our plugin, such as the project's own plugin."""

import pytest

PLUGIN = """
    import functools

    def registered(function, strict):
        if function is not None and not strict:
            return function
        raise TypeError

    def fee(weight, express):
        if weight > 30 and express:
            return 20
        return 5

    @functools.cache
    def make_rate(base):
        return lambda weight: base if weight > 30 else 0

    RATE = make_rate(2)
    registered(fee, False)
"""
TESTS = """
    import own, sys

    def test_fee():
        assert [own.fee(weight, True) for weight in (40, 10)] == [20, 5]
        assert own.RATE(40) == 2
"""
AT_IMPORT = ["function is not None: false", "strict: true", "raise TypeError: reached"]


@pytest.fixture
def plugin(workspace):
    workspace.write({"own.py": PLUGIN, "tests/test_own.py": TESTS})
    return workspace


@pytest.mark.parametrize("workers", [[], ["-p", "xdist.plugin", "-n1"]], ids=["alone", "xdist"])
def test_its_functions_and_its_import_are_measured(plugin, workers):
    report = plugin.measure("-p", "own", "--pathcover-module-level", *workers)
    assert report.missing("fee") == ["express: false"]
    assert report.missing("make_rate.<lambda>") == ["weight > 30: false"]
    assert report.missing("registered") == AT_IMPORT
    assert (report.missing("make_rate"), report.missing("<module>"), report["notes"]) == (
        [],
        [],
        [],
    )


def test_at_level_branch(plugin):
    report = plugin.measure("-p", "own", "--pathcover-level=branch")
    assert report.missing("registered") == [
        "function is not None and not strict: false",
        "raise TypeError: reached",
    ]
    assert report.missing("fee") == report["notes"] == []


def test_with_the_switch_in_addopts_and_no_tracer_left_behind(plugin):
    options = "-p own --pathcover-fail-under=70"
    plugin.write(
        {
            "pyproject.toml": f"[tool.pytest.ini_options]\naddopts = '{options}'",
            "tests/test_hooks.py": "import sys\ndef test(): assert sys.gettrace() is None",
        }
    )
    assert "gate passed: fail-under: 13 of 18" in plugin.pytest().stdout


def test_an_import_that_nothing_saw_is_admitted(plugin):
    options = ["--pathcover-module-level", "--pathcover-report=json:-", "--pathcover-report=term"]
    plugin.write({"../run.py": f"import own, pytest\npytest.main({options})"})
    plugin.env["PYTHONPATH"] = str(plugin.root)
    output = plugin.run("../run.py").stdout
    assert "own.py may be better covered than shown: imported before recording started" in output
    assert "not measured: own.py:1 <module>: imported before recording started" in output
    assert '"code": "express", "outcome": "false"' in output


def test_code_that_the_program_knows_by_its_identity_stays_the_same_object(workspace):
    own = """
        import sys, weakref
        STRONG, WEAK = {}, weakref.WeakKeyDictionary()

        def strongly(a):
            return a and STRONG[sys._getframe().f_code]

        def weakly(a):
            yield a and WEAK[sys._getframe().f_code]

        STRONG[strongly.__code__] = WEAK[weakly.__code__] = "known"
    """
    tests = """
        import concurrent.futures, own
        def test_it():
            with concurrent.futures.ThreadPoolExecutor() as pool:
                assert pool.submit(own.strongly, 1).result() == next(own.weakly(1)) == "known"
    """
    workspace.write({"own.py": own, "tests/test_own.py": tests})
    report = workspace.measure("-p", "own")
    assert report.missing("strongly") == report.missing("weakly") == ["a: false"]
