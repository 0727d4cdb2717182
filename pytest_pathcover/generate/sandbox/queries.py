"""Commands that only ask a question, which a module may run while it is imported."""

from __future__ import annotations

import os
import re
import sys

_VERSION_FLAGS = (["--version"], ["-version"], ["-V"])
#: These change nothing, whatever their arguments.
_PROGRAMS = frozenset(
    {
        "arch",
        "getconf",
        "id",
        "locale",
        "lsb_release",
        "nproc",
        "sw_vers",
        "uname",
        "which",
        "whoami",
    }
)
#: These change nothing when given just these arguments.
_COMMANDS = (
    *(["hostname"], ["ldconfig", "-p"], ["git", "version"], ["go", "version"]),
    *(["stty", "size"], ["tput", "cols"], ["tput", "colors"], ["tput", "lines"]),
)
#: `ctypes.util.find_library` runs a tool from here, which is seldom on a user's path.
_SYSTEM_FOLDER = "/sbin"
_GIT_QUERIES = frozenset({"describe", "rev-list", "rev-parse"})
#: With none of the shell's own syntax, a line is one command.
_PLAIN_LINE = re.compile(r"[\w ./=:,+-]+")


def is_query(arguments: object) -> bool:
    """`arguments` are those of the audit event `subprocess.Popen`."""
    if isinstance(arguments, str):  # Windows passes one line
        return bool(_PLAIN_LINE.fullmatch(arguments)) and is_query(arguments.split())
    if not isinstance(arguments, list | tuple) or not arguments:
        return False
    path, *rest = map(os.fsdecode, arguments)
    program = os.path.basename(path).removesuffix(".exe")
    if program == "sh" and len(rest) == 2 and rest[0] == "-c":
        return is_query(rest[1])
    if program == "git" and rest and rest[0] in _GIT_QUERIES:
        return not any(word.startswith("--output") for word in rest)
    # A script of the project's own may ignore its arguments, so it has to be an installed tool.
    folders = "", _SYSTEM_FOLDER, *os.get_exec_path()
    is_installed = os.path.dirname(path) in folders or path == sys.executable
    return is_installed and (
        rest in _VERSION_FLAGS or program in _PROGRAMS or [program, *rest] in _COMMANDS
    )
