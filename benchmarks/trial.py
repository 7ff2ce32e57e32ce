"""A whole oracle trial beside a plain networkx reading of Algorithm 1, on the dense sweep's sizes.

python -m benchmarks.trial
"""

from dataclasses import replace

import numpy as np
from cyclex.tasks.spec.grid import Cell, cells
from cyclex.tasks.trial import Run, Trial
from threadpoolctl import threadpool_limits

from benchmarks import plain_trial
from benchmarks.timing import header, row, timed
from cyclex.specs import read_spec


def ours(cell: Cell) -> Run:
    """From drawing the model to scoring the answer."""
    return Trial(cell, 0).run(cell.arms[0])


def main() -> None:
    dense = [cell for cell in cells(read_spec("paper")) if cell.sweep == "dense"]
    ours(replace(dense[-1], seed=1))  # loads the compiled code
    rng = np.random.default_rng(0)
    measured = []
    for cell in dense:
        trial = Trial(cell, 0)
        outcome, seconds = timed(ours, cell)
        _, fvs_seconds = timed(trial.graph_facts)
        truth = trial.lab.weights
        (chosen, found), plain = timed(plain_trial.run_trial, truth, cell.settings.draws, rng)
        assert outcome["correct"]
        assert np.allclose(found, truth)
        measured.append((plain, seconds, fvs_seconds, len(chosen), outcome["interventions"]))
    plain, seconds, fvs_seconds, plain_steps, steps = np.sum(measured, axis=0)
    header(f"{len(dense)} trials", "seconds", "speed-up", "interventions")
    row("networkx", plain, 1, int(plain_steps))
    row("cyclex", seconds, plain / seconds, int(steps))
    row("cyclex, with the FVS", seconds + fvs_seconds, plain / (seconds + fvs_seconds), int(steps))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
