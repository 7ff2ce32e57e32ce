"""What policies spend beside the cheapest set, the price of planning ahead, and a step's time.

python -m benchmarks.design [--seed 0] [--graphs 200]
"""

import argparse
import time
from typing import Any

import numpy as np
from cyclex.study.costs import Costs
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.equivalence.weighting import likeliest, weighted
from cyclex.study.numerics.arrays import Floats
from cyclex.study.policies import make_policy
from cyclex.study.policies.protocol import Situation
from cyclex.study.rounds import expected_scores, non_adaptive
from cyclex.study.world.lab import Lab
from scipy.linalg import block_diag
from threadpoolctl import threadpool_limits

from benchmarks.timing import header, row
from cyclex import Designer, minimum_fvs, simulate

NODES, DENSITY = 16, 0.15


def run(lab: Lab, **options: Any) -> tuple[float, int, int]:
    """The cost, the experiments and the rounds that it takes to find the lab's model."""
    designer = Designer(lab.observe(), ica="oracle", costs=lab.costs, **options)
    experiments = rounds = 0
    while planned := designer.suggest_round():
        experiments, rounds = experiments + len(planned), rounds + 1
        for targets in planned:
            designer.tell(targets, lab.intervene(targets))
    assert np.allclose(designer.candidates.weights(), lab.weights)
    return designer.cost, experiments, rounds


def ratios(spent: Floats, reference: Floats) -> tuple[float, str]:
    """Of the sums, and the mean of the graphs' own with its standard error."""
    each = spent[reference > 0] / reference[reference > 0]
    error = each.std(ddof=1) / np.sqrt(len(each))
    return spent.sum() / reference.sum(), f"{each.mean():.2f} ± {error:.2f}"


def costs(labs: list[Lab]) -> None:
    cheapest = np.array([minimum_fvs(lab.weights, costs=lab.costs).cost for lab in labs])
    header("policy", "cost over the cheapest set's: of the sums", "mean of the graphs")
    for policy in ("adaptive", "per-cost", "prior"):
        row(policy, *ratios(np.array([run(lab, policy=policy)[0] for lab in labs]), cheapest))


def batches(labs: list[Lab]) -> None:
    runs = {b: np.array([run(lab, batch=b) for lab in labs]) for b in (1, 2, 4, "all")}
    header("batch", "rounds", "experiments over batch 1's: of the sums", "mean of the graphs")
    for batch, made in runs.items():
        row(batch, made[:, 2].mean(), *ratios(made[:, 1], runs[1][:, 1]))


def step_seconds(rows: Floats, rng: np.random.Generator) -> list[float]:
    """With a posterior: one choice, a round's second choice, and a whole non-adaptive design."""
    start = time.process_time()
    candidates = weighted(EquivalenceClass(rows), rng.normal(size=rows.shape))
    now = Situation(candidates, Costs(np.ones(len(rows))))
    policy = make_policy("adaptive", "auto", 1, "learnt", rng)
    likeliest(candidates)
    scores = policy.scores(now)
    ends = [time.process_time()]
    expected_scores(policy, now, [(int(scores.argmax()),)])
    ends.append(time.process_time())
    non_adaptive(now, scores, 1)
    return np.diff([start, *ends, time.process_time()]).tolist()


def steps(seed: int) -> None:
    rng = np.random.default_rng(seed)
    classes = {
        f"25 nodes, density {density}": [
            np.eye(25) - simulate(25, density=density, ica="oracle", seed=seed + k).weights
            for k in range(5)
        ]
        for density in (0.1, 0.2, 0.4)
    }
    classes["one block, 15! = 1.3e12 members"] = [np.ones((15, 15))]
    classes["six blocks, 5!^6 = 3e12 members"] = [block_diag(*[np.ones((5, 5))] * 6)]
    step_seconds(np.ones((18, 18)), rng), step_seconds(np.ones((3, 3)), rng)  # loads the kernels
    header("class", "slowest step, CPU s", "a round's second choice", 'batch = "all"')
    for name, matrices in classes.items():
        row(name, *np.max([step_seconds(rows, rng) for rows in matrices], axis=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--graphs", type=int, default=200)
    chosen = parser.parse_args()
    with threadpool_limits(1):
        some_labs = [
            simulate(NODES, density=DENSITY, ica="oracle", costs="log-normal(1)", seed=seed)
            for seed in range(chosen.seed, chosen.seed + chosen.graphs)
        ]
        costs(some_labs)
        batches(some_labs)
        steps(chosen.seed)
