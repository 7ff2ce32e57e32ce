"""Choose the non-zero entries: each must lower twice the likelihood by the critical value."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.numerics.arrays import Floats, Mask

_MOVES_PER_VARIABLE = 6
_TRIED = 3  # of each kind of move, as the quadratic can mislead
_MANY = 300  # entries, past which the plainly empty ones go all at once


class Exchange(NamedTuple):
    gain: float  # in χ²
    added: int
    dropped: int


def searched(start: Optimum) -> Optimum:
    """Drop, add and exchange entries while that pays. The quadratic proposes; a refit judges."""
    current, tried = start, {start.model.support.tobytes()}
    for _ in range(_MOVES_PER_VARIABLE * len(start.model.rows)):
        for proposal in _proposals(current):
            if (key := proposal.support.tobytes()) not in tried:
                tried.add(key)
                if _price(refit := Optimum(current.likelihood, proposal)) < _price(current) - 0.1:
                    current = refit
                    break
        else:
            break
    return current


def thinned(dense: Optimum) -> Optimum:
    """Backward elimination in stages, since the quadratic holds only near its optimum."""
    current = dense
    if len(current.inside) > _MANY:
        alone = dense.model.rows**2 * dense.within_rows.diagonal(axis1=1, axis2=2)
        support = (alone > 3) | np.eye(len(alone), dtype=bool)
        current = Optimum(dense.likelihood, dense.model.on(support), roughly=True)
    for share in (0.15, 0.5):
        pruned = _pruned(current, share * dense.likelihood.pool.critical)
        current = Optimum(dense.likelihood, pruned, roughly=True)
    return current


def exchanges(at: Optimum, count: int) -> list[Exchange]:
    """The best ways to trade one entry for another, in the same row or not: so also to reverse."""
    values, variances = at.newcomers
    left = at.entries[:, None] - at.takeover * values
    spread = at.covariance.diagonal()[:, None] + at.takeover**2 * variances
    gains = _statistics(values, variances) - left**2 / spread
    gains[:, at.inside] = gains[_is_diagonal(at)] = -np.inf
    added = gains.argmax(axis=1)
    best = gains[np.arange(len(gains)), added]
    return [
        Exchange(float(best[old]), int(added[old]), int(at.inside[old]))
        for old in np.argsort(-best)[:count]
        if best[old] > -np.inf
    ]


def exchanged(at: Optimum, exchange: Exchange) -> LinearModel:
    """The model after an exchange, at the quadratic's optimum."""
    values, variances = at.newcomers
    new, old = exchange.added, int(at.inside.searchsorted(exchange.dropped))
    takeover = at.takeover[:, new]
    entries = at.entries - takeover * values[new]
    shared = at.covariance[old] + takeover * takeover[old] * variances[new]
    excess = entries[old] / shared[old]
    rows, support = at.model.rows.copy(), at.model.support.copy()
    rows.flat[at.inside] = entries - shared * excess
    rows.flat[new] = values[new] + takeover[old] * variances[new] * excess
    support.flat[new], support.flat[exchange.dropped] = True, False
    return at.model.on(support, rows)


def _proposals(at: Optimum) -> Iterator[LinearModel]:
    critical, model = at.likelihood.pool.critical, at.model
    yield _pruned(at, critical)
    yield _pruned(at, critical, most=1)
    statistics = _statistics(*at.newcomers).reshape(model.support.shape)
    # An entry's mirror image gains nearly as much, so a batch takes one from each row and pair.
    wanted = statistics > np.maximum(critical, statistics.max() / 10)
    wanted &= (statistics == statistics.max(axis=1, keepdims=True)) & (statistics >= statistics.T)
    yield model.on(model.support | wanted)
    for entry in np.argsort(-statistics, axis=None)[:_TRIED]:
        if statistics.flat[entry] > 0.8 * critical:
            support = model.support.copy()
            support.flat[entry] = True
            yield model.on(support)
    for exchange in exchanges(at, _TRIED):
        if exchange.gain > 0:
            yield exchanged(at, exchange)
    yield from _turns(at)


def _turns(at: Optimum) -> Iterator[LinearModel]:
    """Two Gaussian rows can be turned into each other at no cost in the observations. Try each
    angle that removes an edge between them, if it seems to leave fewer entries."""
    model, pool = at.model, at.likelihood.pool
    gaussian = ~at.likelihood.shapes.bent & ~model.links.any(axis=1)
    for row, other in np.argwhere(model.support & np.outer(gaussian, gaussian) & ~model.together):
        pair = [row, other]
        sine, cosine = model.rows[pair, other] / np.hypot(*model.rows[pair, other])
        turned = np.array([[cosine, -sine], [sine, cosine]]) @ model.rows[pair]
        large = turned**2 * pool.samples.min() > pool.critical
        if large[[0, 1], pair].all() and large.sum() < model.support[pair].sum():
            rows, support = model.rows.copy(), model.support.copy()
            rows[pair], support[pair] = turned, large
            yield model.on(support, rows)


def _pruned(at: Optimum, critical: float, most: int | None = None) -> LinearModel:
    """Drop the weakest entry, and again: each zero sharpens the tests of the others."""
    entries, variances = at.entries, at.covariance.diagonal().copy()
    free, kept = ~_is_diagonal(at), np.ones(len(entries), dtype=bool)
    settled = np.zeros((len(entries),) * 2)  # the covariance falls by `settled.T @ settled`
    for count in range(most or len(entries)):
        statistics = np.where(free & kept, _statistics(entries, variances), np.inf)
        if statistics[weakest := statistics.argmin()] >= critical:
            break
        kept[weakest] = False
        if (variance := variances[weakest]) > 0:
            shared = at.covariance[weakest] - settled[:count, weakest] @ settled[:count]
            entries = entries - shared * entries[weakest] / variance
            settled[count] = shared / np.sqrt(variance)
            variances -= settled[count] ** 2
    rows, support = np.zeros(at.model.rows.shape), at.model.support.copy()
    rows.flat[at.inside], support.flat[at.inside] = entries, kept
    return at.model.on(support, rows)


def _price(at: Optimum) -> float:
    return 2 * at.value + at.likelihood.pool.critical * len(at.inside)


def _statistics(values: Floats, variances: Floats) -> Floats:
    return values**2 / np.maximum(variances, 1e-100)


def _is_diagonal(at: Optimum) -> Mask:
    return at.inside % (len(at.model.rows) + 1) == 0
