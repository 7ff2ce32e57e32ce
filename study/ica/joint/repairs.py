"""Where a model fails its tests, try other accounts of the data, and keep the best."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from cyclex.study.ica.joint import labels, search
from cyclex.study.ica.joint.assessment import Assessment
from cyclex.study.inference.diagnostics import measurement_noise
from cyclex.study.inference.diagnostics.goodness_of_fit import CLEARLY
from cyclex.study.inference.likelihood.model import LinearModel
from cyclex.study.inference.likelihood.optimum import Optimum, likelihood_of
from cyclex.study.inference.likelihood.pool import Pool
from cyclex.study.inference.likelihood.residuals import Residuals
from cyclex.study.inference.likelihood.shapes import read_shapes
from cyclex.study.inference.options import IcaError
from cyclex.study.inference.total_effects import solve_row
from cyclex.study.numerics.arrays import Floats, Mask

_ROUNDS = 3
_MOST_EXCUSED = 2  # rows in one experiment
_FEW_LINKED = 6  # rows; if more than these and half of all seem confounded, something else is wrong
_MOST_NOISY_AND_DENSE = 20  # variables
_FEW_NOISY = 2  # variables; the noise of so few may be a hidden cause in disguise


class Repair(NamedTuple):
    pool: Pool
    model: LinearModel
    loose: Mask | None = None  # rows to reopen
    afresh: bool = False
    must_cure: bool = False  # blaming an experiment is no use if the rest still fails

    def made(self) -> Assessment:
        pool, model, loose = self[:3]
        if loose is not None and loose.any():
            model = search.reopened(pool, model, loose, self.afresh)
        return search.settled(pool, model)


def best_model(pool: Pool, start: LinearModel, loose: Mask) -> Assessment:
    """`loose` marks the rows that the data before the last experiment left open."""
    try:
        best = _confirmed(pool, start, loose) or Repair(pool, start, loose).made()
    except np.linalg.LinAlgError:
        raise IcaError(
            "the joint fit broke down: the data may have too few samples or distinct values, or "
            "nearly collinear columns"
        ) from None
    for round_ in range(_ROUNDS):
        before = best
        for repair in _repairs(before, start, None if round_ else loose):
            with suppress(np.linalg.LinAlgError, IcaError):
                other = repair.made()
                fails = repair.must_cure and other.ratio > CLEARLY
                if other.criterion < best.criterion - 1 and not fails:
                    best = other
                    if _is_final(best, repair):
                        return best
        if best is before:
            break
        start = best.model
    return best


def _confirmed(pool: Pool, last: LinearModel, loose: Mask) -> Assessment | None:
    """The last graph, refitted, if the new experiment bears it out and reopening is costly."""
    if len(pool.sets) == 1 or loose.sum() * pool.size <= search.MANY_ENTRIES:
        return None
    fit = search.settled(pool, last)
    return fit if fit.is_plain and fit.model.support.sum() <= last.support.sum() else None


def _is_final(fit: Assessment, repair: Repair) -> bool:
    if repair.must_cure:
        return fit.ratio <= 1
    if fit.model.noise is None:
        return fit.is_plain and not fit.seems_noisy
    return fit.is_plain and not _is_barely_noisy(fit)


def _is_barely_noisy(fit: Assessment) -> bool:
    return fit.model.noise is not None and measurement_noise.significant(fit.at).sum() <= _FEW_NOISY


def _repairs(best: Assessment, start: LinearModel, loose: Mask | None) -> Iterator[Repair]:
    """The likeliest come first. `start` was not fitted to the last experiment.
    Only the first round has `loose`, and tries the costly ones."""
    pool, model, first = best.pool, best.model, loose is not None
    linked, told, noisy = ~model.lone, pool.with_uncut(frozenset()), model.noise is not None
    unexcused = replace(model, excused=np.zeros_like(model.excused))
    plain = replace(unexcused, links=np.zeros_like(model.links))
    is_complete, is_first_fit = not told.untried.any(), len(pool.sets) == 1
    if (split := replace(model, links=best.confounded)).together.sum() < model.together.sum():
        yield Repair(pool, split)
    if _is_barely_noisy(best):
        yield Repair(pool, replace(model, noise=None))
    # Measurement noise that does any harm shows as a misfit, or as a change of edges.
    has_changed = loose is None or loose.any() or model.support.sum() != start.support.sum()
    if is_first_fit or (has_changed and best.ratio <= 1):
        yield from _with_noise(best, told, plain)
    if first and is_complete and (noisy or not best.is_plain):
        yield Repair(told, _from_total_effects(told, model.noise))
    if best.is_plain:
        return
    gaussian = ~best.at.likelihood.shapes.non_gaussian
    suspects = (best.row_ratios > 1) | model.excused.any(axis=0) | linked
    if (noisy or not first) and (model.excused.any() or pool.uncut):
        yield Repair(told, unexcused)
    if loose is not None and (best.ratio > 1 or (loose | gaussian & ~linked)[suspects].any()):
        yield Repair(told, plain, suspects | gaussian, afresh=True)
    if best.ratio <= 1:
        return
    if not is_first_fit:
        yield from _excuses(best, start)
        yield from _with_noise(best, told, plain)
    for pairs in _suspect_pairs(best):
        links = model.links | pairs | pairs.T
        if is_complete or links.any(axis=1).sum() <= max(_FEW_LINKED, pool.size / 2):
            yield Repair(told, replace(unexcused, links=links), suspects | links.any(axis=1))


def _with_noise(best: Assessment, pool: Pool, plain: LinearModel) -> Iterator[Repair]:
    if best.seems_noisy:
        yield Repair(pool, noisy := replace(plain, noise=np.zeros(pool.size)))
        if pool.size <= _MOST_NOISY_AND_DENSE and not best.is_plain:
            yield Repair(pool, noisy, np.ones(pool.size, bool))


def _suspect_pairs(best: Assessment) -> Iterator[Mask]:
    """Rows that may share a hidden cause: those whose residuals are dependent, or else a row and
    the target to which it responds, though the model says that it does not."""
    pool, ratios = best.pool, best.pair_ratios
    if (dependent := ratios > max(1, ratios.max() / 2)).any():
        yield dependent
    k, row = np.unravel_index(best.response_ratios.argmax(), pool.targets.shape)
    if best.response_ratios[k, row] > 1:
        responses = np.abs(best.model.rows[row] @ pool.covariances[k]) * pool.targets[k]
        contradicted = np.zeros_like(dependent)
        contradicted[row, responses.argmax()] = True
        if not np.array_equal(contradicted | contradicted.T, dependent):
            yield contradicted


def _excuses(best: Assessment, start: LinearModel) -> Iterator[Repair]:
    """The worst experiment may have changed another row too, or not have cut its targets off."""
    pool = best.pool
    model, shapes = search.labelled(pool, start)
    kept, experiments = pool.kept(model), np.arange(1, len(pool.sets))
    misfits = labels.Misfits(Residuals(pool, model), shapes)
    # Without a target's row, which is added for the purpose, all the others hold.
    rows, firsts = kept[1:].copy(), (experiments - 1, pool.targets[1:].argmax(axis=1))
    rows[firsts] = True
    k = int(misfits.without_each(experiments, rows)[firsts].argmax()) + 1
    if pool.samples[k] <= 2 * pool.size:
        return
    if model.excused[k].sum() < min(_MOST_EXCUSED, kept[k].sum()):
        excused = model.excused.copy()
        excused[k, misfits.without_each(np.array([k]), kept[[k]]).argmin()] = True
        yield Repair(pool, replace(model, excused=excused), must_cure=True)
    if pool.sets[k].cut:
        yield Repair(pool.with_uncut(pool.uncut | {k}), start, must_cure=True)


def _from_total_effects(pool: Pool, noise: Floats | None) -> LinearModel:
    """With every pair tried, LLC gives the rows, and their residuals show what is confounded,
    unless measurement noise is to explain that."""
    size = pool.size
    rows = np.array([solve_row(pool.sets, variable)[0] for variable in range(size)])
    everything = np.ones((size, size), dtype=bool)
    model = LinearModel(
        rows,
        everything,
        ~np.eye(size, dtype=bool) & (noise is None),
        np.zeros_like(pool.targets),
        noise,
    )
    model, shapes = read_shapes(pool, model)
    dense = Optimum(likelihood_of(pool, model, shapes), model, roughly=True)
    best = search.searched(search.thinned(dense))
    return replace(best.model, links=best.confounded)
