"""One trial in the foreground: it prints to the terminal, and can stop in a debugger."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fera.trials.job import Job
from fera.trials.outcome import Outcome, receive, send
from fera.trials.process import LOAD_SECONDS, WORKER_COMMAND, crash, environment, setup_for, timed_out
from fera.trials.scratch import Scratch


def replay(job: Job, inputs: str) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="fera-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        requests, replies = folder / "requests", folder / "replies"
        with requests.open("wb") as file:
            send(file, setup_for(job, Scratch(folder / "files", job.snapshot)))
            send(file, inputs)
        replies.touch()
        command = [*WORKER_COMMAND, str(requests), str(replies)]
        with subprocess.Popen(command, env=environment(folder)) as process:
            try:
                timeout = None if sys.stdin.isatty() else job.timeout  # at a terminal, someone may be debugging
                deadline = time.monotonic() + LOAD_SECONDS
                while not replies.stat().st_size and process.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.02)  # loading the model does not count
                code = process.wait(timeout)
            except subprocess.TimeoutExpired:
                return timed_out(job.timeout)
            finally:
                process.kill()
        with replies.open("rb") as file:
            outcomes = [reply for reply in iter(lambda: receive(file), None) if isinstance(reply, Outcome)]
    return outcomes[0] if outcomes else crash(code)
