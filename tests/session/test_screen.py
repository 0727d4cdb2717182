"""Reports on a screen that cannot show every character."""


def test_only_the_missing_characters_are_escaped(workspace):
    source = 'def sign(text: str):\n    if text == "\u2192":\n        return 1\n    return 0\n'
    test = "from signs_\u03a9 import sign\ndef test_it():\n    sign('')\n"
    workspace.write({"signs_\u03a9.py": source, "test_signs.py": test})
    workspace.env["PYTHONIOENCODING"] = "ascii"
    reports = [f"--pathcover-report={kind}:-" for kind in ("term", "markdown", "github", "lcov")]
    shown = workspace.pytest(
        *reports, "--pathcover-generate", "--pathcover-budget=1", "--pathcover-minimal"
    ).stdout
    assert 'text == "\\u2192"' in shown
    assert "\nSF:signs_\\u03a9.py\n" in shown
    assert "pathcover generate" in shown
    assert "\\n" not in shown
