"""What the parent and its processes agree on about fixtures that reach outside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

#: Tells the plain run, as JSON, what to leave out.
WITHHELD_VARIABLE = "PATHCOVER_WITHHELD"
#: pytest-django's database, which users know by the first name and whose work the others do.
DJANGO_DATABASE = ("db", "transactional_db", "django_db_setup", "_django_db_helper")
#: How pytest-django's refusal begins, when a test has not asked for it.
NO_DATABASE = "Database access not allowed"
#: How the failure of a test ends, if it asks for a fixture that is withheld.
NOT_ALLOWED = "which has not been allowed"
#: Why a call cannot be a test, though nothing stopped it.
SHARED_FIXTURE = "changes the fixture `{}`, which other tests share"


class Withholding(NamedTuple):
    names: Sequence[str]
    allowed: Sequence[str]
    #: `conftest.py` could not be loaded under the guard, so none of its fixtures has been tried.
    are_own_unknown: bool


def public_name(fixture: str) -> str:
    """The name by which it is reported and allowed."""
    return DJANGO_DATABASE[0] if fixture in DJANGO_DATABASE else fixture
