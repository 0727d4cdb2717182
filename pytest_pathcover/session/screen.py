"""Write to pytest's terminal, whatever its encoding."""

from __future__ import annotations

import os
import sys

import pytest

from ..report.screen import Screen


def screen_of(config: pytest.Config) -> Screen:
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None:
        return Screen()
    writer = config.get_terminal_writer()
    has_edge = bool(reporter.isatty) or "COLUMNS" in os.environ
    return Screen(writer.fullwidth, writer.hasmarkup, has_edge, _encoding())


def _encoding() -> str:
    return getattr(sys.stdout, "encoding", None) or "utf-8"


def encodable(text: str) -> str:
    """Escape the characters that the screen lacks, as a Windows console does most.

    Given one such character, pytest would escape the whole text, with its line breaks.
    """
    return text.encode(_encoding(), "backslashreplace").decode(_encoding())
