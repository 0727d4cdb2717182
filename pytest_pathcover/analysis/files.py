"""The results of one source file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .functions import FunctionResult
from .memo import Memo


@dataclass
class FileResult:
    name: str
    #: Why the file was not measured, or "".
    reason: str
    functions: list[FunctionResult]
    #: Mistakes in pragmas, each with its line.
    warnings: Sequence[tuple[int, str]]
    memo: Memo

    @property
    def measured(self) -> bool:
        return not self.reason
