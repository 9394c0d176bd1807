"""Trials on this machine: joblib threads, each supervising one worker process."""

import threading
from collections.abc import Callable, Sequence

from fera.trials.job import Job
from fera.trials.outcome import Outcome, Signature
from fera.trials.process import Site, Worker


class LocalExecutor:
    def __init__(self, job: Job, jobs: int | None) -> None:
        self._job = job
        self._site = Site()
        self._lock = threading.Lock()
        self._stopped = False
        self._workers = {0: Worker(job, self._site)}  # starts up while joblib is imported
        from joblib import cpu_count

        self.jobs: int = jobs or cpu_count()

    def signature(self) -> Signature:
        return self._worker(0).load()

    def run(self, inputs: Sequence[str], record: Callable[[int, Outcome], None]) -> None:
        """Run every trial, calling `record(index, outcome)` as each ends, one call at a time."""
        from joblib import Parallel, delayed

        waiting = iter(enumerate(inputs))

        def supervise(slot: int) -> None:
            for index, text in iter(take, None):
                outcome = self._worker(slot).run(text)
                with self._lock:
                    if not self._stopped:
                        record(index, outcome)

        def take() -> tuple[int, str] | None:
            with self._lock:
                return None if self._stopped else next(waiting, None)

        # At least two threads: with one, joblib would block the main thread, and Ctrl-C with it on Windows.
        parallel = Parallel(n_jobs=max(2, self.jobs), backend="threading", batch_size=1)
        try:
            parallel(delayed(supervise)(slot) for slot in range(min(self.jobs, len(inputs))))
        except BaseException:
            self._stop()
            raise

    def close(self) -> None:
        self._stop()
        for worker in self._workers.values():
            worker.close()
        self._site.close()

    def _stop(self) -> None:
        with self._lock:
            self._stopped = True
            for worker in self._workers.values():
                worker.kill()

    def _worker(self, slot: int) -> Worker:
        with self._lock:
            worker = self._workers.get(slot)
            if not self._stopped and not (worker and worker.usable):
                if worker:
                    worker.close()
                self._workers[slot] = Worker(self._job, self._site)
            return self._workers[slot]
