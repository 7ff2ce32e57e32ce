"""A small model with two loops, sampled without any of the product's code."""

import numpy as np
import pandas as pd

NAMES = ["egf", "raf", "mek", "erk", "akt", "tor"]
EDGES = {
    ("egf", "raf"): 1.2,
    ("raf", "mek"): 0.9,
    ("mek", "erk"): 1.5,
    ("erk", "raf"): -0.6,
    ("erk", "akt"): 0.7,
    ("akt", "tor"): 0.8,
    ("tor", "akt"): -0.5,
}


def sample(*targets, rows=3000, seed=0, kept=0.0, clamp=None, gaussian=False):
    rng = np.random.default_rng([seed, *(1 + NAMES.index(target) for target in targets)])
    weights = pd.DataFrame(0.0, NAMES, NAMES)
    for (source, target), weight in EDGES.items():
        weights.loc[target, source] = weight * (kept if target in targets else 1)
    shape = (rows, len(NAMES))
    noise = pd.DataFrame(rng.normal(size=shape) if gaussian else rng.uniform(-1, 1, shape))
    samples = noise.set_axis(NAMES, axis=1)
    if clamp is not None:
        samples[list(targets)] = clamp
    samples[NAMES] = np.linalg.solve(np.eye(len(NAMES)) - weights, samples.T).T
    if clamp is not None:
        samples[list(targets)] = clamp  # exactly, without the solver's rounding
    return samples
