"""Both problems as integer programs for HiGHS. The callers check each answer exactly."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

from .family import Family

#: Beyond this cost or value, HiGHS's tolerances could hide a difference of 1.
_LARGEST = 10**6
_TOLERANCE = 1e-3
_GAP = 0.9  # the objective is whole, so a gap below 1 is none


class Answer(NamedTuple):
    #: Empty if nothing was found.
    chosen: list[int]
    #: No solution is better than this. None if nothing was proved.
    bound: int | None


class _Row(NamedTuple):
    columns: list[int]
    factors: Sequence[int]
    least: int


def cheapest_cover(family: Family, start: Sequence[int], deadline: float) -> Answer | None:
    """Return None if HiGHS is not installed."""
    grain = _grain(family.costs)  # rounding costs down keeps the bound true
    rows = [_Row(holders, [1] * len(holders), 1) for holders in family.holders]
    answer = _minimise([cost // grain for cost in family.costs], rows, set(start), deadline)
    return answer and Answer(answer.chosen, answer.bound and answer.bound * grain)


def best_coverage(
    family: Family, values: Sequence[int], budget: int, start: Sequence[int], deadline: float
) -> Answer | None:
    """As `cheapest_cover`. Where costs had to be rounded, the answer may exceed the budget."""
    if max(values) > _LARGEST:
        return None
    grain, count = _grain(family.costs), len(family.sets)
    # After a column for each set comes one for each element, which is 1 only if that is covered.
    rows = [
        _Row([*holders, count + element], [1] * len(holders) + [-1], 0)
        for element, holders in enumerate(family.holders)
    ]
    rows.append(_Row(list(range(count)), [-(c // grain) for c in family.costs], -(budget // grain)))
    ones = {*start, *(count + element for element in family.union(start))}
    answer = _minimise([0] * count + [-value for value in values], rows, ones, deadline)
    return answer and Answer(
        [n for n in answer.chosen if n < count], answer.bound and -answer.bound
    )


def _grain(costs: Sequence[int]) -> int:
    grain = math.gcd(*costs) or 1
    return grain * (-(-max(costs) // (grain * _LARGEST)) or 1)


def _minimise(
    weights: list[int], rows: list[_Row], ones: set[int], deadline: float
) -> Answer | None:
    """Every column is 0 or 1. `ones` is a solution to start from."""
    try:
        import highspy
    except ImportError:
        return None
    program: Any = highspy.HighsLp()
    width = len(weights)
    program.num_col_, program.num_row_ = width, len(rows)
    program.col_cost_, program.col_lower_, program.col_upper_ = weights, [0] * width, [1] * width
    program.integrality_ = [highspy.HighsVarType.kInteger] * width
    program.row_lower_ = [row.least for row in rows]
    program.row_upper_ = [highspy.kHighsInf] * len(rows)
    matrix = program.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = list(accumulate((len(row.columns) for row in rows), initial=0))
    matrix.index_ = list(chain.from_iterable(row.columns for row in rows))
    matrix.value_ = list(chain.from_iterable(row.factors for row in rows))

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", _GAP)
    highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    highs.passModel(program)
    start = highspy.HighsSolution()
    start.col_value = [int(column in ones) for column in range(width)]
    highs.setSolution(start)
    highs.run()
    statuses = highspy.HighsModelStatus
    if highs.getModelStatus() not in (statuses.kOptimal, statuses.kTimeLimit):
        return Answer([], None)
    solution, bound = highs.getSolution(), highs.getInfo().mip_dual_bound
    found = solution.col_value if solution.value_valid else []
    return Answer(
        [column for column, value in enumerate(found) if value > 0.5],
        math.ceil(bound - _TOLERANCE) if math.isfinite(bound) else None,
    )
