"""The simulated laboratory: it holds the true model, and answers experiments with data."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from cyclex.study.choices import choose
from cyclex.study.ica.protocol import Targets
from cyclex.study.numerics.arrays import Floats
from cyclex.study.numerics.matrices import checked_targets
from cyclex.study.numerics.sparse_rows import SparseRows, identity_minus
from cyclex.study.world.flaws import Flaws
from cyclex.study.world.models import Model
from cyclex.study.world.noise import NOISES, laplace

Answers = Literal["samples", "rows", "jacobians"]

_JACOBIAN_POINTS = 16
_FLAWLESS = Flaws()


class Lab:
    """The same experiment always gives the same data, so all policies meet the same luck."""

    def __init__(
        self,
        model: Model,
        *,
        seed: int,
        answers: Answers = "samples",
        samples: int = 20_000,
        noise: str = "mixed",
        strength: float | None = None,
        experiment_samples: int | None = None,
        flaws: Flaws = _FLAWLESS,
    ) -> None:
        """An intervention cuts its targets off, or with a `strength` weakens their causes."""
        self._model = model
        self._size = model.weights.shape[0]
        # As NumPy would split it, only once.
        self._seed = [seed >> at & 0xFFFFFFFF for at in range(0, int(seed).bit_length() or 1, 32)]
        self._answers = answers
        self._samples = samples
        self._source_of = choose("noise", noise, NOISES)
        self._strength = strength
        self._experiment_samples = experiment_samples or samples
        self._flaws = flaws

    @property
    def weights(self) -> Floats:
        """The true `W`, where `W[i, j]` is the effect of `j` on `i`."""
        return self._model.weights.toarray()

    def observe(self) -> Any:
        """Observations: one row for each sample, one column for each variable."""
        return self._answer(())

    def intervene(self, targets: int | Iterable[int]) -> Any:
        """The data of an experiment on one variable or several."""
        return self._answer(checked_targets(targets, self._size))

    def _answer(self, targets: Targets) -> Any:
        flaws = self._flaws
        hit = flaws.hit(targets, self._size, self._rng(targets, 1)) if flaws.off_target else targets
        rng = self._rng(targets)
        if self._answers == "rows":
            return self._rows.shuffled(self._kept(hit), rng)
        if self._answers == "jacobians":
            return self._jacobians(self._kept(hit), self._points(hit, _JACOBIAN_POINTS, rng), rng)
        points = self._points(hit, self._experiment_samples if targets else self._samples, rng)
        if flaws.measurement_noise or flaws.batch_shift:
            errors = flaws.reading_errors(points.shape, bool(targets), self._rng(targets, 2))
            points += self._spreads * errors
        return points.T

    def _rng(self, targets: Targets, *purpose: int) -> np.random.Generator:
        """Each flaw has a stream of its own, so that the noise is the same with and without it."""
        words = np.array([*self._seed, len(targets), *targets, *purpose], np.uint32)
        return np.random.default_rng(words)

    def _kept(self, hit: Targets) -> Floats:
        kept = np.ones(self._size)
        for target in hit:
            kept[target] = 0.0 if self._strength is None else 1 - self._strength
        return kept

    def _points(self, hit: Targets, count: int, rng: np.random.Generator) -> Floats:
        kept, noise = self._kept(hit), self._noise(hit, count, rng)
        if self._flaws.confounders:
            loadings = self._flaws.loadings(self._size, self._rng((), 3))
            noise += kept[:, None] * loadings @ self._flaws.hidden_causes(count, rng)
        return self._model.equilibrium(kept, noise)

    @cached_property
    def _spreads(self) -> Floats:
        return self._points((), self._samples, self._rng(())).std(axis=1, keepdims=True)

    @cached_property
    def _rows(self) -> SparseRows:
        return identity_minus(self._model.weights)

    def _noise(self, targets: Targets, count: int, rng: np.random.Generator) -> Floats:
        noise = np.empty((self._size, count))
        for variable in range(self._size):
            is_cut = variable in targets and self._strength is None
            noise[variable] = (laplace if is_cut else self._source_of(variable))(rng, count)
        return noise

    def _jacobians(
        self, kept: Floats, points: Floats, rng: np.random.Generator
    ) -> list[SparseRows]:
        """Of the map from variables to noise, with one row order for all points."""
        rows = self._rows
        row_of_entry = np.arange(self._size).repeat(np.diff(rows.starts))
        order_seed = rng.integers(2**63)
        jacobians = []
        for point in points.T:
            slopes = self._model.slopes(row_of_entry, rows.columns, point)
            values = np.where(rows.columns == row_of_entry, 1.0, rows.values * slopes)
            jacobians.append(
                rows._replace(values=values).shuffled(kept, np.random.default_rng(order_seed))
            )
        return jacobians
