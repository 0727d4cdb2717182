"""List the functions that coverage.py saw run, as JSON, using nothing of pytest-pathcover.

    python suites_reference.py COVERAGE_DATA

Run it in the project's folder and environment. A function ran if a line of its own body did. Lines
cannot show that for a lambda or for a body on the line of its `def`, so those are never listed.
"""

import ast
import json
import sys
from pathlib import Path

import coverage
from coverage.files import GlobMatcher, prep_patterns

DEFINITIONS = ast.FunctionDef, ast.AsyncFunctionDef


def body_lines(function):
    """The lines of the body, less any that it shares with the header."""
    header = [function.args, *filter(None, [function.returns])]
    nodes = [node for part in header for node in ast.walk(part) if hasattr(node, "end_lineno")]
    header_end = max([function.lineno, *(node.end_lineno for node in nodes)])
    return set(range(header_end + 1, function.end_lineno + 1))


def own_lines(function):
    inner = [n for part in function.body for n in ast.walk(part) if isinstance(n, DEFINITIONS)]
    return body_lines(function).difference(*map(body_lines, inner))


def is_stub(function):
    """Whether there is only a docstring or `...`, for which docs/counting.md asks no test."""
    return all(isinstance(s, ast.Expr) and isinstance(s.value, ast.Constant) for s in function.body)


def is_test_code(path):
    patterns = "test_*.py", "*_test.py", "conftest.py"
    return "tests" in path.parts[:-1] or any(map(path.match, patterns))


def is_omitted(file, project):
    def matches(patterns):
        return GlobMatcher(prep_patterns(patterns)).match(file)

    option = project.get_option
    includes = option("report:include"), None if option("run:source") else option("run:include")
    omit = [*(option("run:omit") or ()), *(option("report:omit") or ())]
    return not all(map(matches, filter(None, includes))) or bool(omit and matches(omit))


def functions_that_ran(data_file):
    """Yield each one's file, line and name, and why it is not counted or else ""."""
    data = coverage.CoverageData(data_file)
    data.read()
    project = coverage.Coverage(data_file=None)  # with the project's own configuration
    for file in sorted(data.measured_files()):
        executed, path = set(data.lines(file)), Path(file)
        if not executed or path.suffix != ".py" or not path.exists():
            continue
        path = path.relative_to(Path.cwd())
        excluded = set(project.analysis2(file)[2])
        for function in ast.walk(ast.parse(path.read_bytes())):
            if not isinstance(function, DEFINITIONS):
                continue
            ran = own_lines(function) & executed
            if not ran:
                continue
            # coverage.py names an excluded statement by its first line alone.
            started = ran & {n.lineno for n in ast.walk(function) if isinstance(n, ast.stmt)}
            if is_test_code(path):
                uncounted = "test code"
            elif is_omitted(file, project):
                uncounted = "omitted"
            elif is_stub(function):
                uncounted = "stub"
            elif (started or ran) <= excluded:
                uncounted = "excluded"
            else:
                uncounted = ""
            yield path.as_posix(), function.lineno, function.name, uncounted


if __name__ == "__main__":
    print(json.dumps(sorted(functions_that_ran(sys.argv[1]))))
