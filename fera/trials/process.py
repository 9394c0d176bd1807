"""The supervisor's side of a worker process."""

import contextlib
import math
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

import psutil

from fera.errors import ModelError
from fera.trials import reaper
from fera.trials.job import Job
from fera.trials.outcome import Outcome, Setup, Signature, Use, receive, send
from fera.trials.scratch import Scratch

WORKER_COMMAND = (sys.executable, "-P", "-B", "-u", "-m", "fera.trials.worker")
LOG_TAIL_BYTES = 4000
# A trial's timeout may be far shorter than importing a model's libraries takes.
LOAD_SECONDS = 60.0
# OpenSees leaks, so a worker retires after this many trials, or when it has grown this much since its first.
TRIALS_A_WORKER = 1000
GROWTH_BYTES = 250 << 20
_WEIGHING_SECONDS = 0.1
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
        self.tell("end")
        with self._reaper:
            pass


class Worker:
    """One worker process. It starts at once, and loads the model when first asked for something."""

    def __init__(self, job: Job, site: Site) -> None:
        self._job, self._site = job, site
        self._folder = Path(tempfile.mkdtemp(dir=site.folder))
        self._scratch = Scratch(self._folder / "files", job.snapshot)
        self._log = (self._folder / "log").open("w+b", buffering=0)
        self._process = _start_apart(
            list(WORKER_COMMAND),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment(self._folder),
        )
        site.tell(f"+{self._process.pid}")
        self._gauge = psutil.Process(self._process.pid)
        self._signature: Signature | None = None
        self._uses: frozenset[Use] = frozenset()
        self._trial_count = self._first_size = 0
        self._weighed = 0.0
        self._deadline, self._watch = math.inf, threading.Condition()
        self.usable = True
        if job.timeout:
            threading.Thread(target=self._watchdog, args=[job.timeout], daemon=True).start()

    def load(self) -> Signature:
        if self._signature is None:
            timeout = self._job.timeout and self._job.timeout + LOAD_SECONDS
            reply = self._ask(setup_for(self._job, self._scratch), timeout)
            log = self._take_log()
            if isinstance(reply, Outcome):
                self.usable = False
                raise ModelError("\n\n".join(filter(None, [reply.message, log.strip()])))
            self._scratch.keep()
            self._signature = reply
        return self._signature

    def run(self, inputs: str) -> Outcome:
        """The outcome's `uses` cover all this worker's trials, and name copies as the snapshot does."""
        self.load()
        outcome: Outcome = self._ask(inputs, self._job.timeout)
        if outcome.uses:
            self._uses |= {(how, self._scratch.note(path)) for how, path in outcome.uses}
        try:
            self._scratch.restore()
            self.usable &= not self._worn_out()
        except (OSError, psutil.Error):
            self.usable = False
        return replace(outcome, message=self._as_original(outcome.message), log=self._take_log(), uses=self._uses)

    def kill(self) -> None:
        self.usable = False
        if self._process.returncode is None:
            reaper.kill_tree(self._process.pid)

    def close(self) -> None:
        self.kill()
        with self._watch:
            self._watch.notify()
        self._site.tell(f"-{self._process.pid}")
        with contextlib.suppress(OSError), self._process, self._log:
            pass
        shutil.rmtree(self._folder, ignore_errors=True)

    def _worn_out(self) -> bool:
        self._trial_count += 1
        if time.perf_counter() > self._weighed + _WEIGHING_SECONDS:
            size, self._weighed = self._gauge.memory_info().rss, time.perf_counter()
            self._first_size = self._first_size or size
            if size > self._first_size + GROWTH_BYTES:
                return True
        return self._trial_count >= TRIALS_A_WORKER

    def _watchdog(self, timeout: float) -> None:
        """Needs no waking for a new trial, whose deadline is at least `timeout` away."""
        with self._watch:
            while self.usable and (left := self._deadline - time.perf_counter()) > 0:
                self._watch.wait(min(left, timeout, threading.TIMEOUT_MAX))
            if self.usable:
                self.kill()

    def _ask(self, message: object, timeout: float | None) -> Any:
        """The worker's reply, or the Outcome that tells how it died."""
        assert self._process.stdin and self._process.stdout
        start = time.perf_counter()
        self._deadline = start + (timeout or math.inf)
        with contextlib.suppress(OSError):
            send(self._process.stdin, message)
        reply = receive(self._process.stdout)
        with self._watch:
            self._deadline = math.inf
        if reply is not None:
            return reply
        seconds = time.perf_counter() - start
        if not self.usable:
            return replace(timed_out(timeout), seconds=seconds)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.usable = False
        reaper.kill_tree(self._process.pid)
        return replace(crash(self._process.wait()), seconds=seconds)

    def _take_log(self) -> str:
        size = self._log.seek(0, os.SEEK_END)
        if not size:
            return ""
        self._log.seek(max(0, size - LOG_TAIL_BYTES))
        text = self._log.read().decode(errors="replace")
        self._log.seek(0)
        self._log.truncate()
        return self._as_original(text.replace("Process 0 Terminating\n", ""))

    def _as_original(self, text: str) -> str:
        return text.replace(str(self._scratch.root), self._job.snapshot.root.rstrip("/\\"))


def setup_for(job: Job, scratch: Scratch) -> Setup:
    """A script runs from the copy, as it may write beside itself. A function's `__file__` is the real one."""
    from_copy = job.elsewhere or bool(job.recipe.outputs)
    root = scratch.root if from_copy else Path(job.snapshot.root)
    sources = {
        str(root / name): content
        for name, content in job.snapshot.entries.items()
        if content and name.endswith(".py") and not from_copy
    }
    recipe = replace(job.recipe, file=job.recipe.file and str(root / job.recipe.file))
    modules = frozenset(Path(name).stem for name in job.snapshot.entries)
    return Setup(recipe, str(scratch.root), str(scratch.home), modules, sources, job.motions)


def environment(folder: Path) -> dict[str, str]:
    (folder / "tmp").mkdir()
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
            "TMPDIR": str(folder / "tmp"),
        }
    )


def timed_out(timeout: float | None) -> Outcome:
    return Outcome("timed_out", message=f"stopped after the timeout of {timeout} s", passing=True)


def crash(code: int) -> Outcome:
    how = f"by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"with exit status {code}"
    return Outcome("crashed", message=f"the process ended {how}", passing=True)
