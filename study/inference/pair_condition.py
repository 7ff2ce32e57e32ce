"""Total effects settle any graph once each variable was set with each other one free."""

from collections.abc import Iterable

import numpy as np
from cyclex.study.inference.options import Targets
from cyclex.study.numerics.arrays import Floats

_TIE_BREAK = 1e-3


def untried_pairs(experiments: Iterable[Targets], variables: int) -> Floats:
    """`[i, j]` is 1 until some experiment sets `j` and leaves `i` free."""
    untried = 1 - np.eye(variables)
    for targets in experiments:
        free = np.ones((variables, 1), dtype=bool)
        free[list(targets)] = False
        untried[:, list(targets)] *= ~free
    return untried


def pairs_tried_beside(untried: Floats, targets: Targets) -> Floats:
    """How many more pairs an experiment on `targets` tries if each variable joins them, or −inf."""
    inside = np.isin(np.arange(len(untried)), targets)
    gains = untried[~inside].sum(axis=0) - untried[:, inside].sum(axis=1)
    # Among equals, one whose own causes are untried leaves fewer pairs that must go one by one.
    return np.where(gains > 0, gains + _TIE_BREAK * untried.sum(axis=1) / len(untried), -np.inf)
