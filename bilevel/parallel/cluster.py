"""Workers on a Dask cluster. They need Nearwork installed, and no file."""

import pickle
import threading
import uuid
import warnings
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

import distributed

from bilevel.parallel.job import Job, Work, perform
from networks.findings import InputError

CONNECT_SECONDS = 15
POLL_SECONDS = 0.2

_running: dict[str, threading.Event] = {}  # on a worker: how to cancel each task, by key


class ClusterPool:
    def __init__(self, shared: Any, address: str) -> None:
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self.address, self.topic = address, f"nearwork-{uuid.uuid4().hex}"
        self.jobs: dict[str, Job] = {}
        self.remote: dict[Job, distributed.Future] = {}
        self.begun: set[Job] = set()
        self.client.subscribe_topic(self.topic, self._hear)
        # As a task and not scattered, so that the scheduler can make it again if workers are lost.
        self.shared = self._submit(f"{self.topic}-shared", pickle.loads, pickle.dumps(shared))

    def submit(self, job: Job) -> Future[Any]:
        key = f"{self.topic}-{len(self.jobs)}"
        self.jobs[key] = job
        future: Future[Any] = Future()
        self.remote[job] = self._submit(
            key, _do, job.work, self.shared, _Whole(job.task), self.topic
        )
        self.remote[job].add_done_callback(lambda remote: self._settle(future, remote))
        return future

    def stop(self, jobs: dict[Future[Any], Job]) -> None:
        waiting = [job for job in jobs.values() if job not in self.begun or self.hindrance()]
        for future, job in jobs.items():
            if job in waiting:
                future.cancel()
        self.client.cancel([self.remote[job] for job in waiting])
        self.client.run(_cancel, self.topic, on_error="ignore")

    def hindrance(self) -> str | None:
        try:
            if self.client.status == "running":
                return None if self.client.nthreads() else "Waiting for a worker to join"
        except OSError:
            pass
        raise ConnectionError(f"the Dask scheduler at {self.address} has gone")

    def close(self) -> None:
        self.client.close()  # which cancels whatever still runs

    def _submit(self, key: str, *call: Any) -> distributed.Future:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(*call, key=key)

    def _hear(self, event: tuple[float, tuple[str, int]]) -> None:
        key, steps = event[1]
        self.begun.add(self.jobs[key])
        self.jobs[key].note(steps)

    def _settle(self, future: Future[Any], remote: distributed.Future) -> None:
        with suppress(InvalidStateError):  # it was dropped in the meantime
            try:
                future.set_result(remote.result())
            except Exception as error:
                future.set_exception(error)


class _Whole:
    """Dask looks inside lists and tuples for tasks of its own, but leaves other objects alone."""

    def __init__(self, task: Any) -> None:
        self.task = task


def _do(work: Work[Any], shared: Any, whole: _Whole, topic: str) -> Any:
    worker = distributed.get_worker()
    key, job, over = worker.get_current_task(), Job(work, whole.task), threading.Event()

    def keep_in_touch() -> None:
        told = None
        while not over.is_set():
            if job.steps != told:
                worker.log_event(topic, (key, told := job.steps))
            # Dask cannot stop a thread. It marks the task, as when its client has been killed.
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                job.cancel.set()
            over.wait(POLL_SECONDS)

    _running[str(key)] = job.cancel
    threading.Thread(target=keep_in_touch, daemon=True).start()
    try:
        return perform(work, shared, job.task, job.note, job.cancel)
    finally:
        over.set()
        _running.pop(str(key), None)


def _cancel(topic: str) -> None:
    for key, cancel in list(_running.items()):
        if key.startswith(topic):
            cancel.set()
