"""Values from the project's Hypothesis strategies. No generated test needs Hypothesis."""

from __future__ import annotations

import sys
from typing import Any

#: Values drawn from a strategy. The first ones are the plainest, and show the least.
_DRAWS = 6


def draw(strategy: Any) -> list[Any]:
    """The same few values each time, with nothing written to Hypothesis's database."""
    hypothesis, values = sys.modules["hypothesis"], []

    @hypothesis.settings(  # type: ignore[untyped-decorator]
        max_examples=_DRAWS,
        database=None,
        derandomize=True,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy)  # type: ignore[untyped-decorator]
    def keep(value: Any) -> None:
        values.append(value)

    keep()
    return values


def drawn_arguments(test: Any) -> dict[str, Any]:
    """One set of arguments for a test with `@given`, and none for any other."""
    strategies = getattr(getattr(test, "hypothesis", None), "_given_kwargs", {})
    return {name: draw(strategy)[-1] for name, strategy in strategies.items()}


def registered(classes: list[type]) -> list[Any]:
    """The strategies that `register_type_strategy` has been given for these classes."""
    # No public name tells a registered strategy from one that `from_type` makes up.
    table = getattr(
        sys.modules.get("hypothesis.strategies._internal.types"), "_global_type_lookup", ()
    )
    return [sys.modules["hypothesis.strategies"].from_type(k) for k in classes if k in table]
