"""Keep what Django holds for a whole process from leaking from one call into the next.

Nothing could undo a change to its models. A test that needs a model of its own makes it within
`isolate_apps`, which has another registry.
"""

from __future__ import annotations

import sys
import traceback
from typing import Any

from .guard import Guard
from .limits import is_importing

_CHANGES = "changes Django's models"


def forget_content_types() -> None:
    """With these cached, a call would seem to need no database, or refer to a row that is gone."""
    if models := sys.modules.get("django.contrib.contenttypes.models"):
        models.ContentType.objects.clear_cache()


def is_database_forbidden(error: BaseException | None) -> bool:
    """A test gets the default database alone. This refusal of another is the test's failing."""
    if not isinstance(error, AssertionError):
        return False
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return bool(frames) and frames[-1].f_globals.get("__name__") == "django.test.testcases"


def protect_models(guard: Guard) -> None:
    """For good. It does nothing unless Django has been set up."""
    registry: Any = getattr(sys.modules.get("django.apps"), "apps", None)
    if registry is None or not registry.ready:
        return
    options = sys.modules["django.db.models.options"].Options
    register_model, add_field = registry.register_model, options.add_field

    def check() -> None:
        if not guard.is_loading and not is_importing(sys._getframe()):
            guard.refuse(_CHANGES)

    def checked_register_model(app_label: str, model: type) -> None:
        check()
        register_model(app_label, model)

    def checked_add_field(meta: Any, *arguments: Any, **keywords: Any) -> None:
        if registry.all_models.get(meta.app_label, {}).get(meta.model_name) is meta.model:
            check()
        add_field(meta, *arguments, **keywords)

    registry.register_model, options.add_field = checked_register_model, checked_add_field
