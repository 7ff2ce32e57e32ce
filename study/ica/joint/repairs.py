"""Where a model fails its tests, try other accounts of the data, and keep the cheapest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.joint import labels, support
from cyclex.study.ica.joint.review import CLEARLY, Review
from cyclex.study.ica.joint.search import labelled, reopened, settled
from cyclex.study.ica.protocol import IcaError
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.pooled import Likelihood
from cyclex.study.inference.likelihood.shapes import read_shapes
from cyclex.study.inference.total_effects import solve_row
from cyclex.study.numerics.arrays import Mask

_ROUNDS = 3
_MOST_EXCUSED = 2  # rows in one experiment
_FEW_LINKED = 6  # rows; if more than these and half of all seem confounded, something else is wrong


class Repair(NamedTuple):
    pool: Pool
    model: LinearModel
    loose: Mask | None = None  # rows to reopen
    afresh: bool = False
    must_cure: bool = False  # blaming an experiment is no use if the rest still fails

    def made(self) -> Review:
        pool, model, loose = self[:3]
        if loose is not None and loose.any():
            model = reopened(pool, model, loose, self.afresh)
        return settled(pool, model)


def best_model(pool: Pool, start: LinearModel, loose: Mask) -> Review:
    """`loose` marks the rows that the data before the last experiment left open."""
    try:
        best = Repair(pool, start, loose).made()
    except np.linalg.LinAlgError:
        raise IcaError(
            "the joint fit broke down: the data may have too few samples or distinct values, or "
            "nearly collinear columns"
        ) from None
    for round_ in range(_ROUNDS):
        before = best
        for repair in _repairs(before, start, None if round_ else loose):
            with suppress(np.linalg.LinAlgError):
                rival = repair.made()
                fails = repair.must_cure and rival.strain > CLEARLY
                if rival.price < best.price - 1 and not fails:
                    best = rival
            if best.strain <= 1 and _is_plain(best):
                break
        if best is before:
            break
        start = best.model
    return best


def _is_plain(review: Review) -> bool:
    return not (review.model.links.any() or review.model.excused.any() or review.pool.uncut)


def _repairs(best: Review, start: LinearModel, loose: Mask | None) -> Iterator[Repair]:
    """The plainest come first. `start` has not been bent to fit the last experiment.
    Only the first round has `loose`, and tries the costly ones."""
    pool, model, first = best.pool, best.model, loose is not None
    linked, told = model.links.any(axis=1), pool.with_uncut(frozenset())
    unexcused = replace(model, excused=np.zeros_like(model.excused))
    is_complete = not told.untried().any()
    if (split := replace(model, links=best.confounded)).together.sum() < model.together.sum():
        yield Repair(pool, split)
    if best.strain <= 1 and _is_plain(best):
        return
    if first and is_complete:
        yield Repair(told, _from_total_effects(told))
    # Noisy measurements strain many rows, and nothing here mends them.
    if best.seems_noisy and not is_complete and (best.row_strains > 1).sum() > _FEW_LINKED / 2:
        return
    gaussian = ~best.at.likelihood.shapes.bent
    suspects = (best.row_strains > 1) | model.excused.any(axis=0) | linked
    if not first and (model.excused.any() or pool.uncut):
        yield Repair(told, unexcused)
    if loose is not None and (best.strain > 1 or (loose | gaussian & ~linked)[suspects].any()):
        plain = replace(unexcused, links=np.zeros_like(model.links))
        yield Repair(told, plain, suspects | gaussian, afresh=True)
    if best.strain <= 1:
        return
    yield from _excuses(best, start)
    for pairs in _suspect_pairs(best):
        links = model.links | pairs | pairs.T
        if is_complete or links.any(axis=1).sum() <= max(_FEW_LINKED, pool.size / 2):
            yield Repair(told, replace(unexcused, links=links), suspects | links.any(axis=1))


def _suspect_pairs(best: Review) -> Iterator[Mask]:
    """Rows that may share a hidden cause: those whose residuals are dependent, or else a row and
    the target to which it responds, though the model says that it does not."""
    pool, strains = best.pool, best.pair_strains
    if (dependent := strains > max(1, strains.max() / 2)).any():
        yield dependent
    k, row = np.unravel_index(best.response_strains.argmax(), pool.targets.shape)
    if best.response_strains[k, row] > 1:
        responses = np.abs(best.model.rows[row] @ pool.covariances[k]) * pool.targets[k]
        contradicted = np.zeros_like(dependent)
        contradicted[row, responses.argmax()] = True
        if not np.array_equal(contradicted | contradicted.T, dependent):
            yield contradicted


def _excuses(best: Review, start: LinearModel) -> Iterator[Repair]:
    """The worst experiment may have changed another row too, or not have cut its targets off."""
    pool = best.pool
    if len(pool.sets) == 1:
        return
    model, shapes = labelled(pool, start)
    kept, misfits = pool.kept(model), labels.misfits(pool, model, shapes)
    k = max(misfits, key=lambda k: misfits[k].of(kept[[k]])[0])
    if pool.samples[k] <= 2 * pool.size:
        return
    if model.excused[k].sum() < min(_MOST_EXCUSED, kept[k].sum()):
        left = misfits[k].of(kept[k] & ~np.eye(pool.size, dtype=bool))
        excused = model.excused.copy()
        excused[k, np.where(kept[k], left, np.inf).argmin()] = True
        yield Repair(pool, replace(model, excused=excused), must_cure=True)
    if pool.sets[k].cut:
        yield Repair(pool.with_uncut(pool.uncut | {k}), start, must_cure=True)


def _from_total_effects(pool: Pool) -> LinearModel:
    """With every pair tried, LLC gives the rows, and their residuals show what is confounded."""
    size = pool.size
    rows = np.array([solve_row(pool.sets, variable)[0] for variable in range(size)])
    everything = np.ones((size, size), dtype=bool)
    model = LinearModel(rows, everything, ~np.eye(size, dtype=bool), np.zeros_like(pool.targets))
    dense = Optimum(Likelihood(pool, model, read_shapes(pool, model)), model, roughly=True)
    best = support.searched(support.thinned(dense))
    return replace(best.model, links=Review(best).confounded)
