"""The paper's Algorithm 2, around any ICA solver: adaptive thresholds and safe matching."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.ica.labelling import Evidence, Labelling, Unmixing
from cyclex.study.ica.protocol import Mode
from cyclex.study.inference.diagnostics import Diagnostic
from cyclex.study.inference.options import IcaError, Options, Targets
from cyclex.study.numerics.arrays import Floats
from scipy import sparse
from scipy.sparse.csgraph import structural_rank

# The matrix that gives unit-variance components, and what went wrong.
Unmixed = tuple[Floats, tuple[Diagnostic, ...]]
Solver = Callable[[Floats, np.random.Generator], Unmixed]

_LEAST_ENTRY = 0.3
_LEAST_SHARE_OF_ROW = 1 / 8
_RELAXATION = 0.9
_MAX_RELAXATIONS = 400


def mode(solver: Solver) -> Mode:
    return Mode(partial(_fit, solver), gives_probabilities=False, takes_held=False)


def _fit(solver: Solver, observed: Floats, options: Options) -> Labelling:
    unmixing, notes = solver(observed, options.rng())
    found = Thresholded(_thresholded(unmixing), notes, _directions(unmixing), solver, options)
    return Labelling.of(found, options)


@dataclass(frozen=True)
class Thresholded(Unmixing):
    rows: Floats
    of_solver: tuple[Diagnostic, ...]
    directions: Floats
    solver: Solver
    options: Options

    def diagnostics(self, candidates: EquivalenceClass) -> Sequence[Diagnostic]:
        return self.of_solver

    def examine(self, targets: Targets, data: Floats) -> Evidence:
        """Rank the rows that involve a target: the worse its best match, the sooner."""
        unmixing, notes = self.solver(data, self.options.rng(targets))
        best_match = np.abs(self.directions @ _directions(unmixing).T).max(axis=1)
        ranking = best_match.argsort()
        ranking = ranking[self.rows[ranking][:, targets].any(axis=1)]
        return Evidence(own=tuple(ranking.tolist()), ranked=True, diagnostics=notes)


def _thresholded(unmixing: Floats) -> Floats:
    sizes = np.abs(unmixing)
    limits = np.maximum(_LEAST_ENTRY, _LEAST_SHARE_OF_ROW * sizes.max(axis=1, keepdims=True))
    for _ in range(_MAX_RELAXATIONS):
        rows = np.where(sizes < limits, 0.0, unmixing)
        if structural_rank(sparse.csr_array(rows)) == len(rows):
            return rows
        limits *= _RELAXATION
    raise IcaError("no threshold leaves a perfect matching")


def _directions(unmixing: Floats) -> Floats:
    return unmixing / np.linalg.norm(unmixing, axis=1, keepdims=True)
