"""One trial in the foreground: it prints to the terminal, and can stop in a debugger."""

import contextlib
import subprocess
import sys
import tempfile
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
                if job.timeout and not sys.stdin.isatty():  # at a terminal, someone may be debugging
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        for _ in range(int(10 * LOAD_SECONDS)):
                            if replies.stat().st_size or process.poll() is not None:
                                break
                            with contextlib.suppress(subprocess.TimeoutExpired):
                                process.wait(0.1)
                        process.wait(job.timeout)
                    if process.returncode is None:
                        return timed_out(job.timeout)
                code = process.wait()
            finally:
                process.kill()
        with replies.open("rb") as file:
            outcomes = [reply for reply in iter(lambda: receive(file), None) if isinstance(reply, Outcome)]
    return outcomes[0] if outcomes else crash(code)
