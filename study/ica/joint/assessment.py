"""A fitted model with its tests: what it costs beside others, and what the data leave open."""

from functools import cached_property

import numpy as np
from cyclex.study.ica.joint import labels, resolution
from cyclex.study.inference.diagnostics import measurement_noise
from cyclex.study.inference.diagnostics.goodness_of_fit import GoodnessOfFit
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.selection.moves import Move, moves_of
from cyclex.study.numerics.arrays import Floats, Mask

# Penalties, in edges. A flaw must explain clearly more than an edge would.
_LINK, _IDLE_LINK, _EXCUSE, _DEPENDENCE, _NOISE = 1.5, 1.0, 3.0, 4.0, 1.0
_MOST_NOISY = 60  # variables, for measurement noise to be fitted


class Assessment(GoodnessOfFit):
    def __init__(self, at: Optimum, converged: bool) -> None:
        super().__init__(at)
        self.converged = converged  # or else the search ran out of its budget

    @cached_property
    def criterion(self) -> float:
        """An extended BIC, for any two models. It leaves out the shapes' part of the likelihood,
        which holds only near its own model."""
        model, members = self.model, ~self.model.lone
        parts = (
            model.support.sum()
            + _LINK * (members.sum() - len(model.groups))
            + _IDLE_LINK * (members & ~self.confounded.any(axis=1)).sum()
            + _EXCUSE * (model.excused.sum() + len(self.pool.uncut))
            + _DEPENDENCE * np.triu(self.dependence > 1).sum()
        )
        surplus = self.deviances.sum() - self.at.likelihood.freedom.sum()
        noise = 0.0 if model.noise is None else self.pool.size + _NOISE * self.pool.critical
        return float(surplus + self.pool.critical * parts + noise)

    @property
    def is_plain(self) -> bool:
        """Whether it fits, with no hidden cause and no blame on an experiment."""
        blames = self.model.excused.any() or self.pool.uncut
        return self.ratio <= 1 and not (self.model.links.any() or blames)

    @cached_property
    def seems_noisy(self) -> bool:
        can_fit = self.model.noise is None and self.pool.size <= _MOST_NOISY
        return can_fit and measurement_noise.is_worth_fitting(self.at)

    @cached_property
    def ownership(self) -> Floats:
        return labels.ownership(self, self.at.likelihood.shapes)

    @cached_property
    def competitors(self) -> list[Move]:
        """The best moves that the search did not make."""
        quadratic, penalty = self.at.quadratic, self.pool.critical
        rows = np.flatnonzero(quadratic.unsettled_rows(penalty)).tolist()
        return [move for row in rows for move in moves_of(quadratic, row, penalty)]

    @cached_property
    def confounded(self) -> Mask:
        return resolution.confounded(self)

    @cached_property
    def needs(self) -> Floats:
        return resolution.needs(self)
