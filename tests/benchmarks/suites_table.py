"""The published suites that `suites.py` runs.

Where the arguments choose a part of a suite, the rest takes too long, needs the network or a
service, asserts on time, or fails under plain pytest.
"""

from typing import NamedTuple

#: Installed beside every suite.
TOOLS = "coverage==7.18.0", "pytest-cov==7.1.0"


class Suite(NamedTuple):
    name: str
    version: str
    #: What `coverage run --source` and `pytest --cov` are given.
    package: str
    #: Further requirements, and pytest's arguments, each as a shell would split them.
    #: `--no-cov` turns off a project's own `--cov`, and is dropped for the run with pytest-cov.
    requires: str = ""
    arguments: str = "tests"
    pytest: str = "9.2.0"


def _files(pattern, names):
    return " ".join(pattern.format(name) for name in names.split())


SUITES = [
    # Django
    Suite(
        "django-filter",
        "26.2",
        "django_filters",
        requires="django==5.2.* djangorestframework pytest-django pytz",
        arguments="--ds=tests.settings tests",
    ),
    Suite(
        "django-axes",
        "9.1.0",
        "axes",
        requires="django==5.2.* django-ipware pytest-django",
        arguments="tests --no-cov --ignore=tests/test_handlers.py --ignore=tests/test_login.py",
    ),
    # Flask and its parts
    Suite(
        "flask",
        "3.1.3",
        "flask",
        requires="asgiref greenlet python-dotenv",
        arguments="tests -k 'not test_bad_environ_raises_bad_request'",
        pytest="8.4.2",
    ),
    Suite("flask-wtf", "1.3.0", "flask_wtf", requires="flask-babel flask-reuploaded"),
    Suite("click", "8.5.1", "click"),
    Suite("jinja2", "3.1.6", "jinja2", requires="trio"),
    # SQLAlchemy
    Suite(
        "flask-sqlalchemy",
        "3.1.1",
        "flask_sqlalchemy",
        requires="sqlalchemy==2.0.*",
        # Its warnings are errors, and from 3.13 unclosed connections fail tests at random.
        arguments="tests -k 'not test_explicit_table' -W ignore",
    ),
    Suite(
        "alembic",
        "1.20.1",
        "alembic",
        requires="tzdata",
        arguments=_files("tests/test_{}.py", "batch command config op revision version_traversal"),
    ),
    # asyncio and trio
    Suite(
        "asgiref",
        "3.13.0",
        "asgiref",
        requires="pytest-asyncio",
        arguments="tests --ignore=tests/test_sync_contextvars.py -k 'not with_blocker'",
    ),
    Suite(
        "async-lru",
        "2.4.0",
        "async_lru",
        requires="pytest-asyncio pytest-timeout",
        arguments="tests --no-cov --ignore=tests/test_ttl.py "
        "-o asyncio_default_fixture_loop_scope=function",
    ),
    Suite(
        "starlette",
        "1.10.0",
        "starlette",
        requires="starlette[full] httpx2[zstd] blockbuster opentelemetry-sdk trio",
        arguments=_files(
            "tests/test_{}.py",
            "applications background concurrency datastructures endpoints requests routing "
            "websockets",
        ),
    ),
    Suite(
        "trio",
        "0.35.0",
        "trio",
        arguments="--skip-optional-imports "
        + _files("src/trio/_core/_tests/test_{}.py", "asyncgen ki local parking_lot run")
        + " "
        + _files("src/trio/_tests/test_{}.py", "channel file_io path sync threads timeouts"),
    ),
    # Scientific
    Suite(
        "patsy",
        "1.0.3",
        "patsy",
        requires="pandas scipy",
        arguments="patsy/desc.py patsy/parse_formula.py patsy/util.py --no-cov",
    ),
    Suite(
        "autograd",
        "1.9.1",
        "autograd",
        requires="pytest-xdist scipy",
        arguments="-n0 --no-cov "
        + _files("tests/test_{}.py", "dict fft graphs jacobian list numpy scalar_ops wrappers"),
    ),
    Suite(
        "opt-einsum",
        "3.4.0",
        "opt_einsum",
        requires="numpy",
        arguments=_files("opt_einsum/tests/test_{}.py", "blas input parser paths sharing"),
    ),
    Suite(
        "joblib",
        "1.6.0",
        "joblib",
        requires="numpy pytest-asyncio pytest-timeout threadpoolctl",
        arguments="-k 'not in_jupyter' "
        + _files("joblib/test/test_{}.py", "cloudpickle_wrapper config func_inspect memory"),
    ),
    # pytest's plugins, and what pytest itself imports
    Suite("pytest-mock", "3.17.0", "pytest_mock", requires="pytest-asyncio mock"),
    Suite(
        "pytest-rerunfailures",
        "16.7",
        "pytest_rerunfailures",
        arguments="tests -k 'marker or delay or only_rerun_flag'",
    ),
    Suite(
        "pyfakefs",
        "6.3.2",
        "pyfakefs",
        arguments=_files(
            "pyfakefs/tests/fake_{}_test.py", "filesystem filesystem_shutil open tempfile"
        )
        + " "
        + _files("pyfakefs/pytest_tests/pytest_{}_test.py", "fixture module_fixture plugin"),
    ),
    Suite("pluggy", "1.7.0", "pluggy", arguments="testing"),
    # Run-time type checkers: typeguard, and beartype under plum
    Suite("typeguard", "4.7.0", "typeguard", arguments="tests --ignore=tests/mypy"),
    Suite(
        "plum-dispatch",
        "2.10.1",
        "plum",
        requires="numpy sybil",
        arguments="tests " + _files("--ignore=tests/{}", "static test_autoreload.py test_cache.py"),
    ),
    # Plain libraries
    Suite(
        "marshmallow",
        "4.4.0",
        "marshmallow",
        requires="simplejson tzdata",
        # Its ids hold the time of day.
        arguments="tests -k 'not test_invalid_datetime_deserialization'",
    ),
    Suite("structlog", "26.1.0", "structlog", requires="pytest-asyncio simplejson time-machine"),
    Suite(
        "pydantic-settings",
        "2.16.3",
        "pydantic_settings",
        requires="pytest-mock pyyaml",
        arguments=_files("tests/test_{}.py", "settings source_cli source_json source_toml"),
    ),
]
