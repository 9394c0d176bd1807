"""The worker processes of one run on one machine."""

import threading

from fera.errors import FeraError
from fera.trials.job import Job
from fera.trials.process import Site, Worker


class Crew:
    """One worker a slot, replaced when it has died or worn out."""

    def __init__(self, job: Job) -> None:
        self._job, self._site = job, Site()
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self.stopped = False

    def worker(self, slot: int) -> Worker:
        with self._lock:
            if self.stopped:
                raise FeraError("the run has stopped")
            if slot in self._workers and not self._workers[slot].usable:
                self._workers.pop(slot).close()
            if slot not in self._workers:
                self._workers[slot] = Worker(self._job, self._site)
            return self._workers[slot]

    def stop(self) -> None:
        with self._lock:
            self.stopped = True
            for worker in self._workers.values():
                worker.kill()

    def close(self) -> None:
        self.stop()
        for worker in self._workers.values():
            worker.close()
        self._site.close()
