"""How long the missing trials would take, from timing a few of them without Ray."""

import math
import time
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from cyclex.tasks.runner.batch import Batch, TrialRange
from cyclex.tasks.runner.messages import Fault, Finished, WorkerError
from cyclex.tasks.runner.packing import pack_batch, unpack_runs
from cyclex.tasks.runner.supervisor import Supervisor
from cyclex.tasks.store.ledger import Ledger

TIMING_SECONDS = 5.0
TIMEOUT_SECONDS = 30.0  # a trial still running by then is cut short
_MOST_TRIALS = 500


@dataclass(frozen=True)
class Estimate:
    core_seconds: float
    timed_trials: int
    lower_bound: bool  # a trial was cut short
    errors: dict[str, str]  # the first message of each policy that had an `error` run


def estimate(ledger: Ledger) -> Estimate:
    """The mean time of randomly chosen missing trials, times their number."""
    unfinished = np.array([ledger.unfinished(cell) for cell in ledger.cells])
    total = int(unfinished.sum())
    rng = np.random.default_rng(0)
    began = time.monotonic()
    timings: list[float] = []
    errors: dict[str, str] = {}
    spent = 0.0

    def timed_out(_memory: int = 0) -> str | None:
        return "cut short" if time.monotonic() - began > TIMEOUT_SECONDS else None

    with closing(Supervisor(timed_out)) as supervisor:
        for at in rng.choice(len(unfinished), min(_MOST_TRIALS, total + 1), p=unfinished / total):
            cell = ledger.cells[at]
            index = int(rng.choice(np.flatnonzero(~ledger.stored(cell).all(axis=1))))
            trials, arms = next(ledger.missing(cell, range(index, index + 1)))
            asked = time.monotonic()
            payload = pack_batch(Batch([TrialRange(cell, trials, arms)], math.inf))
            outcome = supervisor.run(payload)
            if isinstance(outcome, WorkerError) and not timed_out():
                raise ValueError(f"Cannot time the study on this machine: {outcome.reason}.")
            if isinstance(outcome, Finished):
                for run in unpack_runs(outcome.runs).to_pylist():
                    if run["status"] == "error":
                        errors.setdefault(run["policy"], run["message"])
            timings.append(
                outcome.seconds if isinstance(outcome, Finished) else time.monotonic() - asked
            )
            spent += timings[-1]
            if spent > TIMING_SECONDS or timed_out():
                break
    cut_short = isinstance(outcome, Fault | WorkerError) and bool(timed_out())
    timings = timings[1:] or timings  # the first one pays for imports
    return Estimate(sum(timings) / len(timings) * total, len(timings), cut_short, errors)
