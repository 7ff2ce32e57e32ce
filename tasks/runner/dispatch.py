"""Keeps Ray supplied with batches. Placing them, and retrying them elsewhere, is left to Ray."""

import math
import pickle
import time
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow as pa
import ray
from cyclex.tasks.runner.backlog import Backlog
from cyclex.tasks.runner.batch import Batch
from cyclex.tasks.runner.messages import Fault, Finished
from cyclex.tasks.runner.packing import pack_batch
from cyclex.tasks.runner.prefetch import Prefetch, Workload
from cyclex.tasks.runner.remote import entry_point
from ray import exceptions

_RETRIES = 20  # of a batch whose worker or node is lost
_WAIT_SECONDS = 0.25
_RECOUNT_SECONDS = 2.0
_RESUME = "Once that is mended, the same command resumes."
_LOST = (
    exceptions.NodeDiedError,
    exceptions.ObjectLostError,
    exceptions.OutOfMemoryError,
    exceptions.WorkerCrashedError,
)


class Dispatcher:
    """`on_worker` is told of the node and the libraries behind each batch of runs."""

    def __init__(
        self,
        backlog: Backlog,
        prefetch: Prefetch,
        runs: int,
        on_worker: Callable[[str, dict[str, str]], None],
    ) -> None:
        self.cores = 0
        self._backlog = backlog
        self._prefetch = prefetch
        self._counted_at = -math.inf
        self._pending: dict[Any, Batch] = {}
        self._workload = Workload(runs)
        self._on_worker = on_worker
        self._task = ray.remote(entry_point()).options(
            num_cpus=1, max_retries=_RETRIES, enable_task_events=False
        )

    def __iter__(self) -> Iterator[pa.Table | None]:
        """Runs as they come in, and None several times a second, until all have come."""
        while self._backlog or self._pending:
            self._submit()
            # A wait costs time for each pending task, so a large cluster collects many at once.
            ready, _ = ray.wait(
                list(self._pending),
                num_returns=max(1, len(self._pending) // 8),
                timeout=_WAIT_SECONDS,
            )
            for task in ready:
                outcome = self._outcome(task)
                runs = self._backlog.settle(self._pending.pop(task), outcome)
                self._workload.note(len(runs), outcome)
                yield runs
            yield None

    def _submit(self) -> None:
        if time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
            self.cores = int(ray.cluster_resources().get("CPU", 0))
            self._counted_at = time.monotonic()
        tasks = self._prefetch.tasks(self.cores, self._workload.usable_cores())
        while self._backlog and len(self._pending) < tasks:
            batch = self._backlog.take(tasks)
            self._pending[self._task.remote(pack_batch(batch))] = batch

    def _outcome(self, task: Any) -> Finished | Fault:
        try:
            node, versions, outcome = ray.get(task)
        except exceptions.RayTaskError as error:
            raise ValueError(f"A worker cannot run trials: {error}\n{_RESUME}") from error
        except _LOST as error:
            return Fault(0, "error", f"Ray gave up on the trial ({type(error).__name__})")
        except exceptions.RayError as error:
            raise OSError(f"Ray failed: {error}\n{_RESUME}") from error
        if isinstance(outcome, str):
            raise ValueError(f"Refused the worker at {node}: {outcome}.\n{_RESUME}")
        self._on_worker(node, versions)
        return pickle.loads(outcome)
