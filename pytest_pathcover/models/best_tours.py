"""The best tours of a model. Each begins at the start; each but the first is a restart."""

from __future__ import annotations

from .machine import Machine
from .plan import Plan
from .unguarded import plan_unguarded

TIME_LIMIT = 10.0


def plan_tours(machine: Machine, time_limit: float = TIME_LIMIT) -> Plan:
    """Raises `NoTourError`, or a `UsageError` for a model that is too large or fails to run.

    Only the NP-hard cases use `time_limit`; at 0 they use no clock.
    """
    if not machine.is_guarded:
        return plan_unguarded(machine, time_limit)
    from .guarded.refinement import plan_guarded  # which most models need not load

    return plan_guarded(machine, time_limit)
