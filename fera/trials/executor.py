"""Trials on this machine: joblib threads, each supervising one worker process."""

import threading
from collections.abc import Callable, Sequence

from fera.trials.crew import Crew
from fera.trials.job import Job
from fera.trials.outcome import Outcome, Signature


class LocalExecutor:
    def __init__(self, job: Job, jobs: int | None) -> None:
        self._crew = Crew(job)
        self._crew.worker(0)  # starts up while joblib is imported
        from joblib import cpu_count

        self.jobs: int = jobs or cpu_count()
        if self.jobs > 1:
            self._crew.worker(1)  # and this one while the mean point runs

    def signature(self) -> Signature:
        return self._crew.worker(0).load()

    def run(self, inputs: Sequence[str], record: Callable[[int, Outcome], None]) -> None:
        from joblib import Parallel, delayed

        waiting, lock = iter(enumerate(inputs)), threading.Lock()

        def take() -> tuple[int, str] | None:
            with lock:
                return next(waiting, None)

        def supervise(slot: int) -> None:
            for index, text in iter(take, None):
                outcome = self._crew.worker(slot).run(text)
                with lock:
                    if not self._crew.stopped:
                        record(index, outcome)

        # At least two threads: with one, joblib would block the main thread, and Ctrl-C with it on Windows.
        parallel = Parallel(n_jobs=max(2, self.jobs), backend="threading", batch_size=1)
        try:
            parallel(delayed(supervise)(slot) for slot in range(min(self.jobs, len(inputs))))
        except BaseException:
            with lock:
                self._crew.stop()
            raise

    def close(self) -> None:
        self._crew.close()
