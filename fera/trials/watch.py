"""Inside a worker: notes the files that a model uses, and guards against OpenSees' silent failures."""

import contextlib
import functools
import os
import site
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from fera.trials.outcome import Use

_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/etc", "/usr/share", "/usr/lib")
_FILE_FLAGS = ("-file", "-filePath", "-fileTime", "-fileCSV", "-xml", "-binary")


class FileWatch:
    def __init__(self) -> None:
        self._seen: set[Use] = set()
        self._new: list[Use] = []
        self._module_count = 0
        folders = [
            *_SYSTEM_FOLDERS,
            *site.getsitepackages(),
            sysconfig.get_path("stdlib"),
            tempfile.gettempdir(),
        ]
        self._ignored = tuple(os.path.join(folder, "") for folder in folders)
        sys.addaudithook(self._audit)

    def note(self, how: Any, path: Any) -> None:
        if isinstance(path, str | bytes | os.PathLike):
            with contextlib.suppress(OSError, ValueError):
                full = os.path.abspath(os.fsdecode(path))
                # What a model reads back from its own writing is no input.
                known = ("written", full) in self._seen
                if not (known or full.endswith(".pyc") or (full + os.sep).startswith(self._ignored)):
                    self._add((how, full))

    def take(self) -> frozenset[Use]:
        """The uses since the last call."""
        if len(sys.modules) != self._module_count:
            self._module_count = len(sys.modules)
            for name, module in list(sys.modules.items()):
                file = getattr(module, "__dict__", {}).get("__file__")
                if not isinstance(file, str) or name.partition(".")[0] in sys.stdlib_module_names:
                    continue
                if file.endswith(".py") or not file.startswith(self._ignored):  # installed binaries are large
                    self._add(("read", os.path.abspath(file)))
        uses, self._new = frozenset(self._new), []
        return uses

    def _add(self, use: Use) -> None:
        if use not in self._seen:
            self._seen.add(use)
            self._new.append(use)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            writes = arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
            self.note("written" if writes else "read", arguments[0])
        elif event in ("os.listdir", "os.scandir"):
            if not sys._getframe(1).f_code.co_filename.startswith("<frozen importlib"):
                self.note("listed", "." if arguments[0] is None else arguments[0])
        elif event == "sqlite3.connect":
            self.note("read", arguments[0])
        elif event in ("subprocess.Popen", "os.system"):  # another program may read what it is told of
            command = arguments[1] if event == "subprocess.Popen" else arguments[0]
            for part in command if isinstance(command, list | tuple) else os.fsdecode(command).split():
                if isinstance(part, str | os.PathLike) and os.path.isfile(part):
                    self.note("read", part)


class SolverWatch:
    """Wraps a few commands of the `ops` module, in place, so that star imports get the wrapped ones too.

    `failure` is set while the last `analyze` has failed, and for good if its loads were then held constant.
    """

    def __init__(self, ops: Any, files: FileWatch) -> None:
        self.ops, self._files = ops, files
        self.failure = ""
        self.before_wipe: Callable[[], None] | None = None
        self._built_on_failure = False
        self._logging = False
        hooks: dict[str, Callable[..., Any]] = {
            "analyze": self._analyze,
            "loadConst": self._load_const,
            "logFile": self._log_file,
            "wipe": self._wipe,
            "recorder": functools.partial(self._with_files, "written"),
            **dict.fromkeys(("timeSeries", "pattern", "groundMotion"), functools.partial(self._with_files, "read")),
            **dict.fromkeys(("uniaxialMaterial", "nDMaterial", "section"), self._without_nan),
        }
        for name, hook in hooks.items() if ops else ():
            setattr(ops, name, _wrapped(getattr(ops, name), hook))

    def reset(self) -> None:
        self.before_wipe = None
        if self.ops:
            self.ops.wipe()
            self.ops.wipeReliability()
            if self._logging:
                self.ops.logFile(os.devnull)
        self.failure, self._built_on_failure, self._logging = "", False, False

    def _analyze(self, command: Any, *arguments: Any) -> Any:
        code = command(*arguments)
        if not self._built_on_failure:
            self.failure = f"analyze() returned {code}" if isinstance(code, int) and code < 0 else ""
        return code

    def _load_const(self, command: Any, *arguments: Any) -> Any:
        self._built_on_failure = bool(self.failure)
        return command(*arguments)

    def _log_file(self, command: Any, *arguments: Any) -> Any:
        self._logging = True
        self._files.note("written", arguments[0] if arguments else None)
        # Without the echo, the trial's own log would be empty.
        return command(*(argument for argument in arguments if argument != "-noEcho"))

    def _wipe(self, command: Any, *arguments: Any) -> Any:
        if self.before_wipe:
            self.before_wipe()
        self._built_on_failure = False
        return command(*arguments)

    def _with_files(self, how: str, command: Any, *arguments: Any) -> Any:
        for flag, path in pairwise(arguments):
            if isinstance(path, str) and isinstance(flag, str) and flag in _FILE_FLAGS:
                self._files.note(how, path)
                if how == "read":  # OpenSees only warns of a missing file, and goes on with no load
                    os.stat(path)
        return command(*arguments)

    def _without_nan(self, command: Any, *arguments: Any) -> Any:
        for argument in arguments:
            if isinstance(argument, float) and argument != argument:
                raise ValueError(f"{command.__name__}{arguments!r:.200} has a NaN, which OpenSees accepts")
        return command(*arguments)


def _wrapped(command: Any, hook: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def wrapper(*arguments: Any) -> Any:
        return hook(command, *arguments)

    return wrapper
