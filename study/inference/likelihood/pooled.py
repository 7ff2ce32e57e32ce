"""One negative log-likelihood for all the data sets, with its gradient and Fisher's information.

A data set of `m` samples has the likelihood `Σ_i Σ_samples log p_i(a_i · x) + m log |det A|`, given
its targets. With each data set's own means and noise sizes fitted, the Gaussian part of that is

    m/2 [Σ_groups log det cov(the group's residuals) − log det cov(all residuals | targets)],

over the rows that hold there: the information that these residuals share with each other and with
the targets. A group is one row, or several with a hidden cause. `Shapes` adds the rest.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.shapes import Shapes
from cyclex.study.numerics.arrays import Floats, Indices

_JITTER = 1e-10  # keeps the value finite where a row that cannot hold is kept
_APART = 1e-7  # more than that, or two rows of a group could merge into one at no cost
_GATHERING_COST, _FEW_PARAMETERS = 20, 200  # picking products out, beside forming them all


@dataclass(frozen=True)
class Derivatives(ABC):
    """Parameters are numbered as in `LinearModel.parameters.ravel()`."""

    gradient: Floats  # flat
    own: Floats  # `[row, variable, variable]`: the information within each row, or a part of it

    @property
    def within_rows(self) -> Floats:
        """The information's diagonal blocks."""
        return self.own

    @abstractmethod
    def among(self, chosen: Indices) -> Floats:
        """The information on some parameters."""

    @abstractmethod
    def against(self, chosen: Indices) -> Floats:
        """Their lines of the information on all."""


class Likelihood:
    """As a function of the rows, with the rest of a model held."""

    def __init__(self, pool: Pool, model: LinearModel, shapes: Shapes) -> None:
        self.pool, self.shapes, self.kept = pool, shapes, pool.kept(model)
        self._groups, self._together = model.groups, model.together
        self._pairs = self.kept[:, :, None] & self.kept[:, None]
        self._blocks = self._pairs & model.together
        self._filler = np.eye(pool.size) * np.where(self.kept, _JITTER, 1.0)[:, None]
        self._unexplained = pool.covariances - pool.explained
        self._tied = self.kept * (pool.tied * pool.samples)[:, None]
        self._has_ties = pool.tied.sum() > 1

    def normalised(self, rows: Floats) -> Floats:
        """No term depends on a row's scale, so each is given a handy one."""
        spreads = np.sqrt(np.vecdot(rows @ self.pool.covariances[0], rows))
        gauged = np.vecdot(self.shapes.gauges, rows)
        return rows / np.where(self.shapes.non_gaussian[:, None], gauged[:, None], spreads[:, None])

    def value(self, rows: Floats) -> float:
        change = self.normalised(rows) - self.shapes.anchors
        shaped = np.vdot(change, self.shapes.slopes + self._curved(change) / 2)
        return float(self.deviances(rows).sum() / 2 + shaped)

    def deviances(self, rows: Floats) -> Floats:
        """Twice the Gaussian part, for each data set: χ² with `freedom` if the model holds."""
        variances = self.pool.variances(rows)
        units = rows / np.sqrt(variances)[:, :, None]
        given = units @ self._unexplained @ units.mT * self._pairs + self._filler
        shared = -np.linalg.slogdet(given)[1]
        if self._groups:
            within = units @ self.pool.covariances @ units.mT * self._blocks + self._filler
            shared += np.linalg.slogdet(within + _APART * np.eye(len(rows)))[1]
        deviances = self.pool.samples * shared
        if self._has_ties:
            ratios = variances / self._usual(variances)
            deviances += self._tied * (ratios - 1 - np.log(ratios)) @ self.shapes.steadiness
        return deviances

    @property
    def freedom(self) -> Floats:
        """The number of statements that each data set tests."""
        pairs = (self._pairs & ~self._together).sum(axis=(1, 2)) / 2
        ties = self.pool.tied * (np.arange(len(pairs)) > 0)
        return pairs + self.kept.sum(axis=1) * (self.pool.drivers + ties)

    def derivatives(self, rows: Floats) -> Derivatives:
        """At `normalised` rows. The information is Gauss and Newton's, so never indefinite."""
        pool, shapes, size = self.pool, self.shapes, self.pool.size
        variances, samples = pool.variances(rows), pool.samples[:, None, None]
        filler = self._filler * variances[:, None]
        loadings, left = rows @ pool.covariances, rows @ self._unexplained
        if self._groups:
            precisions = np.linalg.inv(loadings @ rows.T * self._blocks + filler) * self._blocks
        else:
            precisions = np.eye(size) * (self.kept / variances)[:, None]
        mixing = precisions @ loadings  # `[k, i, v]`: the effect of source `i` on variable `v`
        given = np.linalg.solve(left @ rows.T * self._pairs + filler, left * self.kept[:, :, None])
        gradient = np.sum(samples * (mixing - given), axis=0)
        pull = shapes.slopes + self._curved(rows - shapes.anchors)
        gradient += pull - np.vecdot(pull, rows)[:, None] * shapes.gauges

        weighted = samples * mixing
        spanned = samples * (pool.explained + loadings.mT @ mixing)
        own = precisions.diagonal(axis1=1, axis2=2).T @ spanned.reshape(len(spanned), -1)
        own = own.reshape(size, size, size)
        own -= weighted.transpose(1, 2, 0) @ mixing.transpose(1, 0, 2)
        within = []
        for group in self._groups:
            outside = spanned - loadings[:, group].mT @ weighted[:, group]
            within.append(np.tensordot(precisions[:, group[:, None], group], outside, (0, 0)))
            own[group] = within[-1][np.arange(len(group)), np.arange(len(group))]
        if self._has_ties:
            weights = self._tied * shapes.steadiness
            changes = 1 / self._usual(variances) - 1 / variances
            gradient += np.sum((weights * changes)[:, :, None] * loadings, axis=0)
            growth = loadings / variances[:, :, None]
            growth -= np.sum(self._tied[:, :, None] * growth, axis=0) / self._tied.sum(0)[:, None]
            own += 2 * (weights[:, :, None] * growth).transpose(1, 2, 0) @ growth.transpose(1, 0, 2)
        own += shapes.curvatures
        self._pin(own, rows)
        return _RowDerivatives(gradient.ravel(), own, weighted, mixing, self._groups, within)

    def _pin(self, blocks: Floats, rows: Floats) -> Floats:
        """Add information that pins each row's scale, and gives all else one sample's worth."""
        observed = self.pool.covariances[0]
        variances = np.vecdot(loadings := rows @ observed, rows)[:, None]
        radial = loadings / variances * np.sqrt(self.pool.samples.sum())
        blocks += radial[:, :, None] * radial[:, None]
        blocks += observed  # as each row has about variance 1
        return blocks

    def _curved(self, change: Floats) -> Floats:
        return np.vecdot(self.shapes.curvatures, change[:, None])

    def _usual(self, variances: Floats) -> Floats:
        return np.sum(self._tied * variances, axis=0) / self._tied.sum(axis=0)


@dataclass(frozen=True)
class _RowDerivatives(Derivatives):
    """Between the entries `(i, v)` and `(l, w)` of rows that share no cause, the information sums
    `weighted[l, v] mixing[i, w]` over the data sets."""

    weighted: Floats
    mixing: Floats
    groups: list[Indices]
    within_groups: list[Floats]  # each is `[row, row, variable, variable]`

    def among(self, chosen: Indices) -> Floats:
        if self.groups or _GATHERING_COST * len(chosen) > self.gradient.size > _FEW_PARAMETERS:
            return self.against(chosen)[:, chosen]
        owner, variable = np.divmod(chosen, len(self.within_rows))
        weighted, mixing = (part[:, :, variable][:, owner] for part in (self.weighted, self.mixing))
        own = self.within_rows[owner, variable][:, variable]
        return np.where(owner[:, None] == owner, own, np.einsum("kfe,kef->ef", weighted, mixing))

    def against(self, chosen: Indices) -> Floats:
        owner, variable = np.divmod(chosen, len(self.within_rows))
        lines = self.weighted.transpose(2, 1, 0)[variable] @ self.mixing.transpose(1, 0, 2)[owner]
        for group, blocks in zip(self.groups, self.within_groups, strict=True):
            (entries,) = (owner[:, None] == group).any(axis=1).nonzero()
            places = group.searchsorted(owner[entries])
            lines[entries[:, None], group] = blocks[places, :, variable[entries]]
        lines[np.arange(len(owner)), owner] = self.within_rows[owner, variable]
        return lines.reshape(len(owner), -1)
