"""The likeliest weights on given edges, a few rows at a time, whatever the laws of the noise.

A sample's negative log-likelihood is the sum of the residuals' entropies, less `log |det(I − W)|`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cyclex.study.guess.samples import CALL, Samples
from cyclex.study.inference.optimize import Step, newton
from cyclex.study.numerics.arrays import Floats, Mask

_MOST_STEPS, _HALVINGS = 12, 2
_LEAST_CURVATURE = 0.02  # as a loop's likelihood is flat if its noise is Gaussian
_LONGEST_STEP = 0.5  # in a standardised weight
_LEAST_FEEDBACK = 1e-4  # a total effect that closes a loop
_MOST_AT_ONCE = 8  # rows

_Fit = tuple[Floats, Floats, Floats]  # some rows, their entropies and their gains


@dataclass(frozen=True, eq=False)
class Candidate:
    rows: Floats  # `I − W`, in standard units
    entropies: Floats
    gains: Floats  # of each edge, as in `Samples.gains`
    log_determinant: float
    score: float = np.inf  # the penalised negative log-likelihood, once a search has given it

    def __lt__(self, other: "Candidate") -> bool:
        return self.score < other.score

    @cached_property
    def support(self) -> Mask:
        return self.rows != 0

    @cached_property
    def effects(self) -> Floats:
        return np.linalg.inv(self.rows).astype(float, copy=False)


class Fitter:
    def __init__(self, samples: Samples, tolerance: float) -> None:
        """A fit ends when a step promises less than the `tolerance` for each sample."""
        self._samples, self._tolerance = samples, tolerance
        self._known: dict[tuple[object, ...], _Fit] = {}

    def start(self, rows: Floats) -> Candidate:
        """On the support of these rows, and from their weights."""
        blank = np.zeros(rows.shape)
        candidate = Candidate(rows, blank[0], blank, np.linalg.slogdet(rows)[1])
        waiting = set(range(len(rows)))
        while waiting:
            group = self._coupled(candidate, [min(waiting)])
            candidate = self.refitted(candidate, group, candidate.support[group])
            waiting.difference_update(group)
        return candidate

    def polished(self, candidate: Candidate, variables: list[int]) -> Candidate:
        """Refit these variables' rows, with those that are on loops with them."""
        group = self._coupled(candidate, variables)
        return self.refitted(candidate, group, candidate.support[group])

    def _coupled(self, candidate: Candidate, variables: list[int]) -> list[int]:
        coupling = np.abs(candidate.effects[variables] * candidate.effects.T[variables]).max(axis=0)
        coupling[variables] = np.inf
        strongest = np.argsort(-coupling)[:_MOST_AT_ONCE]
        return sorted(strongest[coupling[strongest] > self._tolerance].tolist())

    def refitted(self, base: Candidate, variables: list[int], support: Mask) -> Candidate:
        """With this support for these variables' rows, and all other rows held."""
        effects = base.effects[:, variables]
        # The determinant is proportional to that of `rows @ feedback`, whatever these rows were.
        feedback = effects @ np.linalg.inv(effects[variables])
        reaches = support @ (np.abs(feedback) > _LEAST_FEEDBACK)
        together = (reaches & reaches.T).sum() > len(variables) or len(variables) > 2
        rows, entropies, gains = base.rows.copy(), base.entropies.copy(), base.gains.copy()
        for part in [slice(None)] if together else [slice(k, k + 1) for k in range(len(variables))]:
            own = variables[part]
            fit = self._fit(own, support[part], feedback[:, part], rows[own])
            rows[own], entropies[own], gains[own] = fit
        ratio = np.linalg.slogdet(rows[variables] @ effects)[1]
        return Candidate(rows, entropies, gains, base.log_determinant + ratio)

    def _fit(self, variables: list[int], support: Mask, feedback: Floats, old: Floats) -> _Fit:
        # A fit serves again wherever the feedback is the same, within what the tolerance can show.
        roughly = np.rint(feedback[support.any(axis=0)] / np.sqrt(4 * self._tolerance)).astype(int)
        if (key := (*variables, support.tobytes(), roughly.tobytes())) in self._known:
            return self._known[key]
        free = support.copy()
        free[range(len(variables)), variables] = False

        def at(rows: Floats) -> _Rows:
            return _Rows(self._samples, variables, rows, feedback)

        starts = [fresh := np.array([*map(self._samples.regression, variables, support)])]
        if (on_loop := free & (np.abs(feedback) > _LEAST_FEEDBACK).any(axis=1)).any():
            # On a loop, regression mistakes a variable's effects for its causes' and overshoots.
            starts = [np.where(on_loop, fresh / 2, fresh)]
            if len(variables) == 1 or old[on_loop].all():  # a new 2-cycle would start on a saddle
                starts.append(support * np.where(old, old, 1e-6))
        start = min(map(at, starts), key=lambda point: point.value)
        best, _ = newton(
            start,
            lambda point: point.step(free, self._tolerance),
            lambda point, change: at(point.rows + change),
            _MOST_STEPS,
            lambda point: point.value,
            _HALVINGS,
        )
        gains = np.array([*map(self._samples.gains, variables, best.rows)])
        self._known[key] = best.rows, best.entropies, gains
        return self._known[key]


class _Rows:
    def __init__(
        self, samples: Samples, variables: list[int], rows: Floats, feedback: Floats
    ) -> None:
        self._samples, self._feedback = samples, feedback
        self.rows, self._laws = rows, list(map(samples.density, variables, rows))
        self.entropies = np.array([-law.likelihood / law.count for law in self._laws])
        self.value = float(self.entropies.sum() - np.linalg.slogdet(rows @ feedback)[1])

    def step(self, free: Mask, tolerance: float) -> Step:
        """Fisher scoring, with the information that independent residuals would give."""
        samples, step, (row, entry) = self._samples, np.zeros(free.shape), free.nonzero()
        if not len(row):
            return Step(step, True)
        samples.work.spend(CALL + len(free) * (CALL + samples.count))
        inverse = self._feedback @ np.linalg.inv(self.rows @ self._feedback)
        slopes = [self._laws[r].scores @ samples.values[e] for r, e in zip(row, entry, strict=True)]
        gradient = np.array(slopes) / samples.count - inverse[entry, row]

        moments = self.rows @ samples.covariance
        precisions = 1 / np.vecdot(moments, self.rows)
        information = np.maximum([law.information for law in self._laws], precisions)
        rescaling = ((information + precisions) * precisions)[row]
        within = information[row] * samples.covariance[entry[:, None], entry]
        within -= rescaling * np.outer(moments[row, entry], moments[row, entry])
        across = inverse[entry[:, None], row]
        curvatures, axes = np.linalg.eigh((row[:, None] == row) * within + across * across.T)
        change = -axes @ (gradient @ axes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
        step[row, entry] = change / max(1.0, np.abs(change).max() / _LONGEST_STEP)
        return Step(step, bool(-gradient @ change / 2 < tolerance))
