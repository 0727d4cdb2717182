"""Keep user code from doing harm by accident. This is no sandbox: C code goes unseen."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib import import_module
from itertools import islice
from types import FrameType
from typing import Any, NamedTuple, NoReturn

from .drivers import Drivers
from .leave import Leave
from .places import comparable, database_file, path_of
from .probing import harmless_looks
from .process_changes import ProcessChanges
from .queries import is_query
from .sockets import Sockets
from .understudy import Understudy

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_TRUNC
#: How the message of a refusal begins.
REFUSED = "blocked by pathcover"
#: Characters of a path in a reason.
_MAX_PATH = 80
_PROCESS, _NETWORK = "starts a process", "opens a socket"
_REFUSED = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.exec", "os.spawn"), _PROCESS),
    **dict.fromkeys(("os.fork", "os.forkpty", "os.startfile"), _PROCESS),
    **dict.fromkeys(("pty.spawn", "webbrowser.open"), _PROCESS),
    **dict.fromkeys(("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg"), _NETWORK),
    **dict.fromkeys(("socket.__new__", "socket.getaddrinfo", "socket.gethostbyname"), _NETWORK),
    **dict.fromkeys(("socket.gethostbyaddr", "socket.getnameinfo"), _NETWORK),
    **dict.fromkeys(("os.kill", "os.killpg", "signal.pthread_kill"), "signals a process"),
    **dict.fromkeys(("winreg.SetValue", "winreg.DeleteKey"), "changes the registry"),
    **dict.fromkeys(("winreg.CreateKey", "winreg.DeleteValue"), "changes the registry"),
    "_winapi.TerminateProcess": "signals a process",
    "syslog.syslog": "writes to the system log",
    "builtins.input": "reads standard input",
    "builtins.breakpoint": "starts a debugger",
}
#: The positions of each path that an event changes, and of the folder that it is relative to.
_CHANGES: dict[str, tuple[tuple[int, int | None], ...]] = {
    **dict.fromkeys(("os.remove", "os.rmdir", "shutil.rmtree"), ((0, 1),)),
    **dict.fromkeys(("os.mkdir", "os.chmod"), ((0, 2),)),
    **dict.fromkeys(("os.chown", "os.utime"), ((0, 3),)),
    **dict.fromkeys(("os.rename", "os.link"), ((0, 2), (1, 3))),
    **dict.fromkeys(("os.truncate", "os.chflags", "os.setxattr", "os.removexattr"), ((0, None),)),
    "os.symlink": ((1, 2),),
    **dict.fromkeys(("_winapi.CopyFile2", "_winapi.CreateJunction"), ((1, None),)),
}
#: Functions that raise no audit event.
_UNAUDITED = {
    ("os", "_exit"): "ends the process",
    ("os", "abort"): "ends the process",
    ("os", "mkfifo"): "makes a special file",
    ("os", "mknod"): "makes a special file",
    ("signal", "raise_signal"): "signals a process",
    ("_overlapped", "BindLocal"): _NETWORK,  # asyncio on Windows connects through these two
    ("_overlapped", "WSAConnect"): _NETWORK,
}


class Stopped(BaseException):
    """Ends a call. `Guard.obstacle` remembers why, even if the code swallows this."""


class Step(NamedTuple):
    """A frame of a stack, and the instruction that it was at."""

    frame: FrameType
    offset: int

    @property
    def line(self) -> int:
        code = self.frame.f_code
        return next(islice(code.co_positions(), self.offset // 2, None))[0] or code.co_firstlineno


def stack_at(frame: FrameType | None) -> list[Step]:
    """Outermost first."""
    return [Step(outer, outer.f_lasti) for outer, _ in traceback.walk_stack(frame)][::-1]


class Guard:
    def __init__(self, scratch: str, own_descriptors: Collection[int]) -> None:
        #: The working directory. Code may also write to the temporary folder beside it.
        self.folder = os.path.join(scratch, "work")
        self._scratch = comparable(os.path.realpath(scratch)) + os.sep
        self.sockets = Sockets()
        self.leave = Leave()
        self.understudy = Understudy(self.folder, self._effect)
        self._descriptors = own_descriptors
        #: What was first refused since `reset`, or "".
        self.obstacle = ""
        #: The stack at that refusal, outermost first.
        self.stopped_at: list[Step] = []
        #: While modules load, a refusal is an OSError: many try something and fall back.
        self.is_loading = True
        #: It used the working directory, so its test needs one of its own.
        self.used_files = False
        #: The files in it that were looked for, by relative path, and the variables that were read.
        self.paths_read: dict[str, None] = {}
        self.variables_read: set[str] = set()
        #: `subprocess` is about to start a command that only asks a question.
        self._may_spawn = False
        #: It changed its directory or environment, which `reset` puts back.
        self.unsettled = self._was_excused = False
        self._environment = dict(os.environ)
        self._changes = ProcessChanges()

    def install(self) -> None:
        """There is no way back: the guard holds until the process ends."""
        os.chdir(self.folder)
        for (module, name), what in _UNAUDITED.items():
            with suppress(ImportError):
                if hasattr(import_module(module), name):
                    setattr(import_module(module), name, self._refuser(what))
        self._guard_fork_exec()
        self.sockets.install()
        Drivers(lambda: self._effect("connects to a database")).install()
        sys.addaudithook(self._audit)

    def settle(self) -> None:
        """Loading is over, and calls start from the environment that it has left."""
        self.is_loading = False
        self.understudy.bar_databases()
        self.keep_environment()

    def keep_environment(self) -> None:
        """Take the present environment as the one that `reset` goes back to."""
        self._environment = dict(os.environ)
        self.reset()

    def keep_changes_since(self, environment: Mapping[str, str]) -> None:
        """Have `reset` keep what was done to the environment since it was like this."""
        for name in environment.keys() - os.environ.keys():
            self._environment.pop(name, None)
        self._environment.update(os.environ.items() - environment.items())

    @contextmanager
    def aside(self, folder: str) -> Iterator[None]:
        """For fixtures, which run in this folder. What they read and set is not the call's."""
        before = self.unsettled, self.used_files
        paths, variables = dict(self.paths_read), set(self.variables_read)
        changed = dict(self._changes.variables)
        _move(self.folder, folder)
        self.unsettled = False
        try:
            yield
        finally:
            self._was_excused |= self.unsettled
            _move(folder, self.folder)
            self._changes.accept(but=changed)
            self.unsettled, self.used_files = before
            self.paths_read = paths
            self.variables_read &= variables

    def excuse(self) -> None:
        """The changes so far are the test's own. `reset` will still undo them."""
        self._was_excused, self.unsettled = True, False
        self._changes.accept()

    def excuse_undone(self, restored: Collection[str]) -> list[str]:
        """A call leaves nothing to the next test if it has put back what it changed, but for the
        variables that are `restored` after its own. Returns those that it does leave."""
        left = [n for n in self._changes.left_changed(self._environment) if n not in restored]
        if not left and not self._changes.has_moved():
            self.excuse()
        return left

    def reset(self) -> None:
        self.unsettled, self._was_excused = self.unsettled or self._was_excused, False
        if self.unsettled or self.used_files:
            os.makedirs(self.folder, exist_ok=True)
            os.chdir(self.folder)
            for entry in list(os.scandir(self.folder)):
                if self.understudy.is_real(entry.path):  # an allowed fixture may still use it
                    continue
                with suppress(OSError):
                    remove = shutil.rmtree if entry.is_dir(follow_symlinks=False) else os.remove
                    remove(entry.path)
        if self.unsettled:
            self._changes.undo(self._environment)
        self._changes.forget()
        self.obstacle, self.used_files, self.unsettled = "", False, False
        self.paths_read.clear()
        self.variables_read.clear()

    def refuse(self, what: str) -> NoReturn:
        if not self.obstacle:
            self.stopped_at = stack_at(sys._getframe())
        self.obstacle = self.obstacle or what
        raise PermissionError(f"{REFUSED}: {what}") if self.is_loading else Stopped(what)

    def importing(self) -> AbstractContextManager[None]:
        return harmless_looks(self.sockets, self._is_in_scratch)

    def _effect(self, what: str, path: str = "") -> None:
        if not self.leave.covers(what, path):
            self.refuse(what)

    def _is_in_scratch(self, path: str) -> bool:
        return comparable(os.path.realpath(path) + os.sep).startswith(self._scratch)

    def _refuser(self, what: str) -> Callable[..., NoReturn]:
        return lambda *args, **kwargs: self.refuse(what)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            self._open(arguments[0], arguments[2])
        elif event == "subprocess.Popen" and self.is_loading and is_query(arguments[1]):
            self._may_spawn = True
        elif event in ("os.posix_spawn", "_winapi.CreateProcess"):
            self._spawn()
        elif event == "os.kill" and arguments[1] == 0 and sys.platform != "win32":
            pass  # it only asks whether the process exists
        elif event in _REFUSED:
            if not (event.startswith("socket.") and self.sockets.allows(event, arguments)):
                self._effect(_REFUSED[event])
        elif event == "os.mkdir" and os.path.isdir(arguments[0]):
            pass  # it will fail, as `makedirs` expects
        elif event in _CHANGES:
            verb = "deletes" if event.endswith(("remove", "rmdir", "rmtree")) else "changes"
            for place, folder in _CHANGES[event]:
                self._change(arguments[place], folder and arguments[folder], verb)
        elif event == "sqlite3.connect":
            if path := database_file(os.fsdecode(arguments[0])):
                self._change(path, None, "opens the database")
        elif event == "sqlite3.connect/handle":
            self.understudy.note_connection(arguments[0])
        elif event in ("os.putenv", "os.unsetenv"):
            self.unsettled = True
            self._changes.note_variable(*arguments)
        elif event == "os.chdir":
            self.unsettled = self.used_files = True
            self._changes.note_move()
        elif event in ("os.listdir", "os.scandir"):
            self.note_read(arguments[0] or ".")

    def _open(self, path: Any, flags: int) -> None:
        if isinstance(path, int):
            if path in self._descriptors:
                self.refuse("opens a file descriptor that it was not given")
        elif flags & _WRITING:
            self._change(path, None, "writes")
        else:
            self.note_read(path)

    def _change(self, path: Any, folder: int | None, verb: str) -> None:
        name = full = self._path_of(path, verb) if isinstance(path, int) else os.fsdecode(path)
        if comparable(name) == os.devnull:
            return
        if folder is not None and folder >= 0 and not os.path.isabs(name):
            full = os.path.join(self._path_of(folder, verb), name)
        # A link and what it points to must both be ours.
        places = os.path.realpath(full), os.path.realpath(os.path.dirname(full) or ".") + os.sep
        if not all(comparable(place).startswith(self._scratch) for place in places):
            self._effect(f"{verb} {_shortened(name)!r}, outside its scratch folder", places[0])
        self.understudy.check(verb, places[0])
        if not os.path.isabs(name) or name.startswith(self.folder):
            self.used_files = True

    def _path_of(self, descriptor: int, verb: str) -> str:
        path = path_of(descriptor, self._scratch)
        return path or self.refuse(f"{verb} a file outside its scratch folder")

    def note_read(self, path: Any) -> None:
        if isinstance(path, int):
            return
        self.understudy.check("looks for", os.fsdecode(path))
        name = os.fsdecode(path).removeprefix(self.folder + os.sep)
        if not os.path.isabs(name):
            self.used_files = True
            self.paths_read[name] = None

    def _guard_fork_exec(self) -> None:
        """`multiprocessing` calls it with no audit event. `subprocess` has its own name for it."""
        with suppress(ImportError):
            module: Any = import_module("_posixsubprocess")
            fork_exec = module.fork_exec

            def guarded(*arguments: Any) -> Any:
                self._spawn()
                return fork_exec(*arguments)

            module.fork_exec = guarded
            if "_fork_exec" in vars(subprocess):
                vars(subprocess)["_fork_exec"] = guarded

    def _spawn(self) -> None:
        may_spawn, self._may_spawn = self._may_spawn, False
        if not (may_spawn and self.is_loading):
            self._effect(_PROCESS)


def _shortened(path: str) -> str:
    """The end of a path says most."""
    return path if len(path) <= _MAX_PATH else f"...{path[-_MAX_PATH:]}"


def _move(start: str, end: str) -> None:
    """Change the working directory, unless a fixture has chosen another."""
    with suppress(OSError):
        if os.getcwd() == start:
            os.chdir(end)
