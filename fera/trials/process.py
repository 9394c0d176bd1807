"""The supervisor's side of a worker process."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from fera.errors import ModelError
from fera.trials import reaper
from fera.trials.job import Job
from fera.trials.outcome import Outcome, Setup, Signature, receive, send
from fera.trials.scratch import Scratch

LOG_TAIL_BYTES = 4000
# A trial's timeout may be far shorter than importing a model's libraries takes.
LOAD_SECONDS = 60.0
_THREAD_SETTINGS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")


def _start_apart(command: list[str], **streams: Any) -> subprocess.Popen[bytes]:
    """Start a process that Ctrl-C does not reach, so that it is never mistaken for a crash."""
    if sys.platform == "win32":
        return subprocess.Popen(command, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **streams)
    return subprocess.Popen(command, start_new_session=True, **streams)


class Site:
    """The temporary folder of a run's workers, and the reaper that clears up after them."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fera-")).resolve()
        command = [sys.executable, "-I", "-S", reaper.__file__, str(self.folder)]
        self._reaper = _start_apart(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, bufsize=0
        )

    def tell(self, line: str) -> None:
        assert self._reaper.stdin
        with contextlib.suppress(OSError, ValueError):
            self._reaper.stdin.write(f"{line}\n".encode())

    def close(self) -> None:
        self._reaper.communicate()


class Worker:
    """One worker process. It starts at once, and loads the model when first asked for something."""

    def __init__(self, job: Job, site: Site) -> None:
        self._job, self._site = job, site
        self._folder = Path(tempfile.mkdtemp(dir=site.folder))
        self._log = (self._folder / "log").open("w+b", buffering=0)
        self._process = _start_apart(
            [sys.executable, "-P", "-B", "-u", "-m", "fera.trials.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=_environment(),
        )
        site.tell(f"+{self._process.pid}")
        self._scratch = Scratch(self._folder / "files", job.snapshot)
        self._signature: Signature | None = None
        self.usable = True

    def load(self) -> Signature:
        if self._signature is None:
            job, snapshot = self._job, self._job.snapshot
            sources = {
                str(Path(snapshot.root, name)): content
                for name, content in snapshot.entries.items()
                if content and name.endswith(".py")
            }
            setup = Setup(str(self._scratch.home), job.file, job.name, job.pickled, job.options, sources)
            reply = self._ask(setup, job.timeout and job.timeout + LOAD_SECONDS)
            log = self._take_log()
            if isinstance(reply, Outcome):
                self.usable = False
                raise ModelError("\n\n".join(filter(None, [reply.message, log.strip()])))
            self._scratch.keep()
            self._signature = reply
        return self._signature

    def run(self, inputs: str) -> Outcome:
        self.load()
        outcome: Outcome = self._ask(inputs, self._job.timeout)
        try:
            self._scratch.restore()
        except OSError:
            self.usable = False
        return replace(outcome, log=self._take_log())

    def kill(self) -> None:
        self.usable = False
        if self._process.returncode is None:
            reaper.kill_tree(self._process.pid)

    def close(self) -> None:
        self.kill()
        self._site.tell(f"-{self._process.pid}")
        with contextlib.suppress(OSError), self._process, self._log:
            pass
        shutil.rmtree(self._folder, ignore_errors=True)

    def _ask(self, message: object, timeout: float | None) -> Any:
        """The worker's reply, or the Outcome that tells how it died."""
        assert self._process.stdin and self._process.stdout
        start = time.perf_counter()
        watchdog = threading.Timer(timeout, self.kill) if timeout else None
        if watchdog:
            watchdog.daemon = True
            watchdog.start()
        try:
            with contextlib.suppress(OSError):
                send(self._process.stdin, message)
            reply = receive(self._process.stdout)
        finally:
            if watchdog:
                watchdog.cancel()
                watchdog.join()
        if reply is not None:
            return reply
        seconds = time.perf_counter() - start
        if not self.usable:
            return Outcome("timed_out", message=f"stopped after the timeout of {timeout} s", seconds=seconds)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.usable = False
        reaper.kill_tree(self._process.pid)
        return Outcome("crashed", message=_describe_exit(self._process.wait()), seconds=seconds)

    def _take_log(self) -> str:
        size = self._log.seek(0, os.SEEK_END)
        if not size:
            return ""
        self._log.seek(max(0, size - LOG_TAIL_BYTES))
        text = self._log.read().decode(errors="replace")
        self._log.seek(0)
        self._log.truncate()
        text = text.replace("Process 0 Terminating\n", "")
        return text.replace(str(self._scratch.root), self._job.snapshot.root.rstrip("/\\"))


def _environment() -> dict[str, str]:
    return (
        os.environ
        | {f"{library}_NUM_THREADS": "1" for library in _THREAD_SETTINGS}
        | {
            "VECLIB_MAXIMUM_THREADS": "1",
            "MPLBACKEND": "Agg",
            "PYTHONIOENCODING": "utf-8:replace",
            "PYTHONFAULTHANDLER": "1",
            "PYTHONHASHSEED": "0",
            "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        }
    )


def _describe_exit(code: int) -> str:
    if code < 0:
        return f"the process was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"the process ended with exit status {code}"
