"""Run several simulations side by side."""

from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from bilevel.watch import Watch
from simulation.outputs import Observed
from simulation.running import Task, simulate


def simulate_all(tasks: list[Task], workers: int, watch: Watch) -> dict[str, Observed]:
    """The results by task name; after a cancel, those of the tasks that had finished.

    Threads will do, since the work is in SUMO's own processes.
    """
    arrived = dict.fromkeys((task.name for task in tasks), 0)
    inner = Watch(progress=lambda name, done, _: arrived.update({name: done}))
    total = sum(task.vehicles for task in tasks)
    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = {pool.submit(simulate, task, inner): task.name for task in tasks}
            pending = set(futures)
            while pending and not watch.interrupted:
                done, pending = wait(pending, 0.2, FIRST_EXCEPTION)
                for future in done:
                    arrived[futures[future]] = len(future.result().arrival)
                watch.report("Simulating in SUMO", sum(arrived.values()), total)
        finally:
            inner.cancel.set()
    return {name: future.result() for future, name in futures.items() if not future.exception()}
