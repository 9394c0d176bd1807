"""Trials on a Dask cluster. Each Dask thread supervises a worker process, as a joblib thread does at home."""

import asyncio
import contextlib
import threading
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import islice
from typing import Any, cast

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin, as_completed, get_worker
from distributed.comm.addressing import resolve_address

from fera.errors import FeraError
from fera.trials.crew import Crew
from fera.trials.job import Job
from fera.trials.outcome import Outcome, Signature
from fera.trials.process import Worker

_CONNECT_SECONDS = 10


class ClusterExecutor:
    def __init__(self, job: Job, address: str, say: Callable[[str], None]) -> None:
        self._address, self._name = address, f"fera-{uuid.uuid4().hex}"
        try:
            resolve_address(address)  # a client would spend its whole timeout on a malformed one
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise FeraError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        try:
            self._client.register_plugin(_Janitor(self._name, self._client.id))
            self._client.register_plugin(_Host(self._name, replace(job, elsewhere=True)))
        except Exception as error:
            self._client.close()
            raise FeraError(f"the cluster at {address} cannot run fera; is it installed there? {error}") from error
        if not self._client.nthreads():
            say(f"Waiting for workers to join {address}.")

    @property
    def jobs(self) -> int:
        return max(1, int(sum(self._client.nthreads().values())))

    def signature(self) -> Signature:
        signature: Signature = self._result(self._client.submit(_load, self._name, pure=False))
        return signature

    def run(self, inputs: Sequence[str], record: Callable[[int, Outcome], None]) -> None:
        waiting = iter(enumerate(inputs))
        running: dict[Any, int] = {}
        finished = as_completed(loop=self._client.loop)

        def top_up() -> None:
            # A short queue keeps the scheduler's memory flat, and follows a cluster that grows.
            if block := list(islice(waiting, max(0, 16 + 4 * self.jobs - len(running)))):
                futures = self._client.map(_run, [self._name] * len(block), [t for _, t in block], pure=False)
                running.update(zip(futures, (index for index, _ in block), strict=True))
                finished.update(futures)

        top_up()
        for batch in finished.batches():
            for future in batch:
                try:
                    outcome = self._result(future)
                except KilledWorker:
                    outcome = Outcome("crashed", message="every Dask worker that ran it died", passing=True)
                record(running.pop(future), outcome)
            top_up()

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._client.unregister_worker_plugin(self._name)
        self._client.close()

    def _result(self, future: Any) -> Any:
        try:
            return future.result()
        except (CancelledError, asyncio.CancelledError, OSError) as error:
            raise FeraError(
                f"lost the cluster at {self._address} ({error}); finished trials are kept, and the same command resumes"
            ) from error


class _Host(WorkerPlugin):
    """Brings the model's files to every Dask worker, present or future, and keeps its crew."""

    def __init__(self, name: str, job: Job) -> None:
        self.name, self._job = name, job

    def setup(self, worker: Any) -> None:
        self.crew = Crew(self._job)

    def teardown(self, worker: Any) -> None:
        self.crew.close()


class _Janitor(SchedulerPlugin):
    """Sends the crews home when their client has gone, as a killed one cannot."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._dismiss, scheduler)

    async def _dismiss(self, scheduler: Any) -> None:
        scheduler.remove_plugin(self.name)
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)


def _worker(name: str) -> Worker:
    return cast(_Host, get_worker().plugins[name]).crew.worker(threading.get_ident())


def _load(name: str) -> Signature:
    return _worker(name).load()


def _run(name: str, inputs: str) -> Outcome:
    return _worker(name).run(inputs)
