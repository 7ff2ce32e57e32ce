"""What an experiment of any size says about whose row is whose.

The observations give every row `a_k` and its noise density `p_k`. If the targets `T` were cut off
and own the rows `K`, a sample `x` has a likelihood proportional to
`|det B[T, K]| / Π_K p_k(a_k · x)`, where `B` inverts the rows. For one target that is a weight on
each row, and a member's probability is the product of its entries' weights.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from cyclex.study.equivalence.members import EquivalenceClass
from cyclex.study.inference.data import FEWEST_TESTED_SAMPLES, DataSet
from cyclex.study.inference.diagnostics import Diagnostic, Kind
from cyclex.study.inference.likelihood.quadratic import Quadratic
from cyclex.study.inference.options import Options, Targets, listed
from cyclex.study.inference.posterior.residuals import RowLikelihoods
from cyclex.study.numerics.arrays import Floats
from scipy.optimize import linear_sum_assignment

_IMPOSSIBLE = 1e-300  # stands for a determinant of 0, and keeps every weight finite


@dataclass(frozen=True)
class RowWeights:
    """The evidence of one experiment."""

    targets: Targets
    log_weights: Floats  # for each row, if it is a target's
    samples: int
    worked: bool  # whether the data show an intervention, or are too few to show its failure


class ExperimentLikelihood:
    def __init__(
        self,
        quadratic: Quadratic,
        models: EquivalenceClass,
        observed: DataSet,
        data: DataSet,
        options: Options,
    ) -> None:
        """`models` is the class of the quadratic's rows, before any experiment."""
        self._rows, self._models = quadratic.rows, models
        self._data, self._options = data, options
        self._likelihoods = RowLikelihoods(quadratic, observed, data)

    def weights(self) -> RowWeights:
        log_weights, worked = np.zeros(len(self._rows)), True
        for group, rows in target_groups(self._data.targets, self._models):
            if len(rows) > len(group):
                log_weights[rows], against_none = self._weigh(group, rows)
                worked &= against_none > -np.log(self._options.error_level)
        targets, samples = self._data.targets, self._data.samples
        return RowWeights(targets, log_weights, samples, worked or samples < FEWEST_TESTED_SAMPLES)

    def diagnostics(self, weights: RowWeights) -> Iterator[Diagnostic]:
        if not weights.worked:
            yield Diagnostic(
                Kind.NO_EFFECT,
                weights.targets,
                f"In {self._data.title(self._options.names)}, no mechanism changed by more than "
                "chance and an offset between batches explain, so it cannot tell the models apart. "
                "It may have failed, or need a stronger intervention or more samples.",
            )
        yield from self._mispredictions(weights)

    def _mispredictions(self, weights: RowWeights) -> Iterator[Diagnostic]:
        """Rows that changed although they are not the likeliest to be the targets'."""
        others = set(range(len(self._rows)))
        for group, rows in target_groups(self._data.targets, self._models):
            others -= set(np.array(rows)[np.argsort(-weights.log_weights[rows])[: len(group)]])
        # As for tests, the error level is shared among the rows, and experiments on all variables.
        limit = np.log(len(self._rows) ** 2 / self._options.error_level)
        if changed := {row for row in others if self._likelihoods.row(row).changed() > limit}:
            names, targets = self._options.names, self._data.targets
            owners = [v for v in owners_of(changed, self._models) if v not in targets]
            yield Diagnostic.about(
                Kind.MISPREDICTION,
                owners,
                f"In {self._data.title(names)}, the values of {listed(names, owners)} contradict "
                "what the observations predict. It may have side effects, a wrong label or a level "
                "beyond the linear range, or the graph may be wrong. Check it, and repeat it.",
            )

    def _weigh(self, group: list[int], rows: list[int]) -> tuple[Floats, float]:
        """Each row's log-weight, and the log Bayes factor of the best against no intervention."""
        fitted, count = [self._likelihoods.row(row) for row in rows], self._likelihoods.samples
        if not self._data.cut:
            factors = np.array(
                [r.shifted() if self._options.shift else r.changed() for r in fitted]
            )
            return factors, np.sort(factors)[-len(group)]
        effects = np.linalg.solve(self._rows.T, np.eye(len(self._rows))[:, group]).T[:, rows]
        effects *= [row.size for row in fitted]
        unchanged = np.array([row.unchanged for row in fitted])

        def log_likelihood(own: Sequence[int]) -> float:
            size = np.abs(np.linalg.det(effects[:, own])) + _IMPOSSIBLE
            return float(count * np.log(size) - unchanged[list(own)].sum())

        each = count * np.log(np.abs(effects) + _IMPOSSIBLE) - unchanged
        start = linear_sum_assignment(each, maximize=True)[1].tolist()
        log_weights, best = _additive(log_likelihood, start, len(rows))
        return log_weights, best + sum(map(_own_law, self._likelihoods.values[group]))


def target_groups(targets: Targets, models: EquivalenceClass) -> list[tuple[list[int], list[int]]]:
    """The targets by feedback component, each group with the rows that may be theirs. Different
    components never compete for a row."""
    blocks = [[target for target in targets if target in block] for block in models.blocks()]
    inside = {target for block in blocks for target in block}
    groups = [block for block in blocks if block] + [[t] for t in targets if t not in inside]
    return [(group, sorted({r for t in group for r in models.rows_for(t)})) for group in groups]


def owners_of(rows: set[int], models: EquivalenceClass) -> list[int]:
    """The variables to which some member gives one of these rows."""
    return [v for v in range(models.variables) if rows.intersection(models.rows_for(v))]


def _additive(
    log_likelihood: Callable[[Sequence[int]], float], own: list[int], size: int
) -> tuple[Floats, float]:
    """A weight for each row, whose sums over sets of rows stand for their log-likelihood, and the
    best set's value. It is exact for sets of one, and never overstates what one swap loses."""
    while True:
        best, others = log_likelihood(own), [row for row in range(size) if row not in own]
        swaps = [[[*own[:k], row, *own[k + 1 :]] for row in others] for k in range(len(own))]
        losses = best - np.array([[log_likelihood(swap) for swap in line] for line in swaps])
        out, into = divmod(int(losses.argmin()), len(others))
        if losses[out, into] > -1e-9:
            break
        own = swaps[out][into]
    weights = np.zeros(size)
    weights[others] = -losses.min(axis=0)
    weights[own] = (losses + weights[others]).min(axis=1)
    return weights, best


def _own_law(values: Floats) -> float:
    """The log-likelihood of a target's values under the better of a normal and a Laplace law, with
    the Bayesian information criterion for their two parameters. Held values have no bound."""
    normal = np.sqrt(2 * np.pi * np.e) * values.std()
    laplace = 2 * np.e * np.abs(values - np.median(values)).mean()
    return float(-len(values) * np.log(min(normal, laplace) + _IMPOSSIBLE) - np.log(len(values)))
